"""Time and score Patchfield beside G'MIC, in one run: `python dev.py bench [BLENDER] [PART ...]`."""

import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import commands
import editing
import interchange
import library
import own_samples
import papers
import photographs
import pictures
import quality
import scenes
import speed
import terrains
import whole_units
from measuring import misses

PARTS: dict[str, Callable[[Path], None]] = {
    # These come first: a child's peak memory counts from this process's.
    "strips": commands.large_bake,
    "large": commands.large_samples,
    "units": whole_units.cost,
    "speed": speed.synthesis,
    "reading": speed.reading,
    "scaling": speed.scaling,
    "cycles": speed.cycles,
    "grain": speed.grain,
    "terrain": terrains.cycles,
    "baking": terrains.baking,
    "eevee": speed.eevee,
    "scores": own_samples.scores,
    "quality": quality.defaults,
    "library": library.scores,
    "choosing": library.cost,
    "shadows": photographs.shadows,
    "scenes": scenes.scores,
    "crowds": scenes.scaling,
    "floors": whole_units.patterns,
    "small": quality.small_samples,
    "far": quality.far_away,
    "gmic": commands.against_gmic,
    "interchange": interchange.interchange,
    "strokes": editing.strokes_and_drops,
    "compat": editing.compat,
    "tries": editing.many_tries,
    "tree": papers.tree,
    "glsl": papers.glsl,
    "bits": papers.bit_rates,
    "pictures": pictures.draw,
}


def main() -> None:
    names = sys.argv[1:] or list(PARTS)
    if not set(names) <= set(PARTS):
        sys.exit(f"The parts are: {', '.join(PARTS)}")
    for name in names:
        with tempfile.TemporaryDirectory() as folder:
            PARTS[name](Path(folder))
    print("\n" + ("\n".join(f"Missed: {miss}" for miss in misses) or "Every target holds."))
    sys.exit(bool(misses))


if __name__ == "__main__":
    main()
