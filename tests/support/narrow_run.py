"""Run as a script: do each named job with 64-bit default integers, then with 32, and compare."""

import sys
import tempfile
from pathlib import Path

import numpy as np
from narrow_integers import Narrow, install
from numba.core.dispatcher import Dispatcher

install()

import floors  # noqa: E402

from patchfield import core  # noqa: E402
from patchfield.core.baking.baker import MAX_POSITION  # noqa: E402
from patchfield.core.demo import samples as demo_samples  # noqa: E402
from patchfield.core.editing import curation, thumbnails  # noqa: E402
from patchfield.core.editing.painting import Editor  # noqa: E402
from patchfield.core.images.writing import write_maps  # noqa: E402
from patchfield.core.model.sample import Sample  # noqa: E402
from patchfield.core.model.trimming import trimmed  # noqa: E402
from patchfield.core.shaders import export_shader  # noqa: E402
from patchfield.core.table_image.drawing import draw_table  # noqa: E402
from patchfield.core.terrain.sharing import shared_layers  # noqa: E402

SEED = 2**63 + 5


def blob():
    mask = np.zeros((128, 128), bool)
    mask[10:20, 12:22] = True
    return mask


def photograph(folder, draw):
    write_maps(draw(128).maps, folder / "sample")
    mask = write_maps({"alpha": blob()[..., None] * np.uint8(255)}, folder / "mask")["alpha"]
    return core.load_sample(folder / "sample", exclude=mask, flatten=True)


def read(recipe, folder):
    """Through every reader, out to the farthest places. Files are compared too."""
    core.save_recipe(trimmed(recipe), folder / "a.patchfield")
    recipe = core.load_recipe(folder / "a.patchfield")
    for shader in ("osl", "glsl"):
        export_shader(recipe, shader, folder / shader, SEED)
    edges = [2**31 - 9, -(2**31) - 9, 2**32 - 9, -MAX_POSITION]
    return [
        draw_table(recipe),
        *(core.bake(recipe, (24, 24), origin=(edge, edge), seed=SEED) for edge in edges),
        core.lookup(recipe, np.array([(2**31 - 1, -(2**31)), (5, 7)], np.int32), SEED),
    ]


def method(name, draw=demo_samples.stones, **settings):
    return lambda folder: read(
        core.synthesize(photograph(folder, draw), name, SEED, **settings), folder
    )


def units(layout, *, joints=True, **settings):
    return lambda folder: read(
        core.synthesize(floors.floor_sample(layout, joints=joints), "units", SEED, **settings),
        folder,
    )


def curating(folder):
    recipe = core.synthesize(demo_samples.stones(128), "interchange", patches=40)
    recipe = curation.with_more_patches(curation.with_layouts(recipe, 0), 10)
    return thumbnails.patch_thumbnails(recipe, [0, 1]), core.bake(
        recipe, (64, 64), origin=(2**40, 0)
    )


def editing(folder):
    samples = [demo_samples.stones(128), demo_samples.rock(128)]
    recipe = core.synthesize(samples, "stitch", tile=(200, 180))
    editor = Editor(recipe)
    field = editor.painted(recipe.tables, 1, [[(20, 20), (90, 60)]], 12)
    field = editor.dropped(field, 0, (60, 60), (100, 100), 8)
    return read(recipe.with_tables(field), folder)


def repairing(folder):
    sample = demo_samples.stones(128)
    cropped = Sample({role: pixels[:100, :110] for role, pixels in sample.maps.items()})
    return core.fill(sample, blob()), core.make_seamless(cropped)


def sharing(folder):
    return shared_layers([demo_samples.stones(128), demo_samples.rock(128)], lambda *_: None)[1:]


JOBS = {
    "quilt": method("quilt"),
    "lattice": method("quilt", demo_samples.bricks, tile=(301, 173)),
    "feather": method("feather", tile=(301, 173), search="tree"),
    "compat": method("compat", tile=(301, 173), blocks=32),
    "interchange": method("interchange", patches=40, layouts=3),
    "stitch": method("stitch", tile=(200, 180), bend=3),
    "slabs": units(floors.grid(160, 3, 3), joints=False, tone=0.5),
    "bond": units(floors.grid(192, 3, 8, 0.5), tile=(320, 144)),
    "planks": units(floors.planks()),
    "hexagons": units(floors.hexagons()),
    "photographed": method("units", lambda side: demo_samples.bricks(side, 3, 8)),
    "curating": curating,
    "editing": editing,
    "repairing": repairing,
    "sharing": sharing,
}


def outcome(job, folder):
    """The job's arrays with their types, and its files but the EXRs, which hold the time."""
    result = plain(job(folder))
    paths = [path for path in folder.rglob("*.*") if path.suffix != ".exr"]
    return {"result": result} | {path.relative_to(folder): path.read_bytes() for path in paths}


def plain(value):
    if isinstance(value, np.ndarray):
        return f"{value.dtype} {value.shape} {value.tobytes().hex()}"
    return [plain(part) for part in (value.values() if isinstance(value, dict) else value)]


def signatures():
    modules = [module for name, module in sys.modules.items() if name.startswith("patchfield.")]
    kernels = [one for m in modules for one in vars(m).values() if isinstance(one, Dispatcher)]
    # numba cannot compile a rewritten kernel, and one from the cache would hide that.
    hooked = [one for one in kernels if {"_callee", "_operate"} & set(one.__code__.co_names)]
    assert not hooked, hooked
    return {f"{kernel.__qualname__}{types}" for kernel in kernels for types in kernel.signatures}


def main():
    for name in sys.argv[1:]:
        with tempfile.TemporaryDirectory() as folder:
            Narrow.on = False
            wide, known = outcome(JOBS[name], Path(folder)), signatures()
            Narrow.on = True
            narrow = outcome(JOBS[name], Path(folder))
        for part in wide:
            if wide[part] != narrow[part]:
                print(f"{name}: {part} differs")
        for signature in sorted(signatures() - known):
            print(f"{name}: only Windows would compile {signature}")


if __name__ == "__main__":
    main()
