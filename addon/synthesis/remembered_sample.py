"""The sample of a material that is synthesized again.

The material holds its sample as it was prepared. So the original is needed only to undo a step, such as
a crop. `prepared` records the steps.
"""

import json
import zlib
from contextlib import suppress
from pathlib import Path
from typing import Any

import bpy
import numpy as np
from bpy.types import Context, Image, Material

from ...core.base.errors import PatchfieldError
from ...core.base.options import GUESSED_RELIEF
from ...core.loading.folders import exists
from ...core.protocol.recipes import MaterialParts
from ...core.protocol.samples import PhotographSettings, SampleFiles
from ..data import active, stored_recipe
from ..data.blender_types import present
from ..data.images import image_file, image_pixels, stored_size
from ..data.settings_types import Settings, memory_of, settings_of
from ..data.stored_pictures import as_text
from ..jobs import inputs
from ..ui.memory import shown_material
from ..ui.picture_settings import picture_in

Steps = dict[str, Any]  # only those that do something

_CUTS = {"crop", "corners", "straighten", "floor"}  # after these, places in the picture have moved
_RELIEF = {"relief", "invert_relief"}


def steps_of(settings: Settings | None, *, relief: bool) -> Steps:
    """Return the steps by which these settings prepare a sample. A script's own file has no settings."""
    steps: Steps = {"relief": relief}
    if settings and settings.source == "FILE" and settings.use_faces:
        steps["floor"] = inputs.floor(settings)
    elif settings:
        steps |= {
            "invert_relief": relief and settings.invert_relief,
            "flatten": settings.flatten,
            "straighten": settings.straighten and not settings.use_corners,
            "corners": list(settings.corners) if settings.use_corners else None,
            "crop": list(settings.crop) if settings.use_crop and any(settings.crop) else None,
            "exclude": _checksum(settings.exclude) if settings.exclude else None,
            "alpha": settings.alpha if settings.alpha != "auto" else None,
            "roles": {file.name: file.kind for file in settings.files if not file.guessed},
        }
    return json.loads(json.dumps({name: step for name, step in steps.items() if step}))


def with_preparation(
    sample: SampleFiles, settings: Settings | None, steps: Steps, folder: Path
) -> SampleFiles:
    how = inputs.preparation(None if "floor" in steps else settings, folder)
    how["relief"], how["invert_relief"] = "relief" in steps, "invert_relief" in steps
    return {**sample, "preparation": how}


def keep_sample(material: Material, steps: Steps, made: MaterialParts) -> None:
    """Record what was done to the sample that the material now holds, and what was assumed of it."""
    memory, of_recipe = memory_of(material), stored_recipe.notes(material)
    memory.prepared, memory.thumbnail = json.dumps(steps), as_text(Path(made["thumbnail"]))
    memory.sample_notes = "\n".join(note for note in made["notes"] if note not in of_recipe)


def sample_again(material: Material, folder: Path) -> tuple[SampleFiles, Steps]:
    """Return the sample to synthesize with the material's present settings, and its steps by then."""
    memory = memory_of(material)
    then, now = _done(memory), steps_of(memory, relief=memory.relief)
    if now.get("exclude") == -1 and "exclude" in then:  # the sample itself holds that mask
        now["exclude"] = then["exclude"]
    changed = {name for name in then | now if then.get(name) != now.get(name)}
    if not changed:
        with suppress(PatchfieldError):  # if its images were removed, the original may serve
            return _held(material, folder), now
    if (original := _original(material, folder)) is not None:
        return with_preparation(original, memory, now, folder), now
    bond = now.get("floor", {}).get("bond")
    if "floor" in then and now.get("floor") == then["floor"] | {"bond": bond}:
        changed.discard("floor")  # the sheet of faces serves for any bond
    undoes = changed & (set(then) - _RELIEF - {"exclude"}) or changed & {"roles", "alpha", "floor"}
    if undoes or (set(then) & _CUTS and changed & (_CUTS | {"exclude"})):
        raise _lost(memory)
    sample = _held(material, folder)
    if bond:
        sample["bond"] = bond
    if changed:
        sample["guessed"] = is_relief_guessed(memory)
        sample["preparation"] = _further(memory, now, changed, folder)
    return sample, now


def _further(memory: Settings, now: Steps, changed: set[str], folder: Path) -> PhotographSettings:
    """Return a preparation of only the steps that the held sample lacks. Relief is always guessed anew."""
    mask = memory.exclude if "exclude" in changed else None
    return {
        "exclude": image_file(mask, folder) if mask else None,
        "crop_shares": tuple(side / 100 for side in now["crop"]) if "crop" in changed else None,
        "flatten": "flatten" in changed,
        "alpha": "auto",
        "straighten": "straighten" in changed,
        "corner_shares": tuple(now["corners"]) if "corners" in changed else None,
        "relief": "relief" in now,
        "invert_relief": "invert_relief" in now,
    }


def whole_sample(context: Context, folder: Path) -> SampleFiles:
    """Return the first panel's picture before any crop: the one that corners and masks lie on."""
    if (material := shown_material(context)) is None:
        return inputs.from_settings(settings_of(context), active.material(context), folder)
    if stored_recipe.group_node(material) is None:
        raise PatchfieldError("The material was not synthesized from a picture")
    if (original := _original(material, folder)) is not None:
        return original
    if set(_done(memory_of(material))) & _CUTS:
        raise _lost(memory_of(material))
    return _held(material, folder)


def is_relief_guessed(memory: Settings) -> bool:
    return any(note.startswith(GUESSED_RELIEF) for note in memory.sample_notes.splitlines())


def _done(memory: Settings) -> Steps:
    with suppress(ValueError):
        if isinstance(steps := json.loads(memory.prepared), dict):
            return steps
    return {}


def _held(material: Material, folder: Path) -> SampleFiles:
    return inputs.own_sample(present(stored_recipe.group_node(material)), folder)


def _original(material: Material, folder: Path) -> SampleFiles | None:
    memory, origin = memory_of(material), None
    if memory.source == "FILE":
        paths = [file.path for file in inputs.listed_files(memory) if file.kind != "ignore"]
        paths = inputs.chosen_faces(memory) if memory.use_faces or not paths else paths
        is_there = bool(memory.filepath) and all(map(exists, paths))
    elif memory.source == "IMAGE" and memory.image:
        image = memory.image
        is_there = image.source != "FILE" or image.has_data or stored_size(image) is not None
    else:
        origin = bpy.data.materials.get(memory.origin) if memory.source == "MATERIAL" else None
        # Its name may have passed to another material, or it may have been given other images.
        is_there = origin not in (None, material) and picture_in(origin) == memory.picture
    return inputs.from_settings(memory, origin, folder) if is_there else None


def _lost(memory: Settings) -> PatchfieldError:
    name = memory.filepath if memory.source == "FILE" else "its original picture"
    return PatchfieldError(
        f"That change needs {name}, which cannot be found. The material holds it only as it was "
        "prepared, so set Photograph and Maps back, or choose the picture again"
    )


def _checksum(mask: Image) -> int:
    """Return a checksum of the mask's pixels, or -1 if its file is gone."""
    try:
        return zlib.crc32(np.packbits(image_pixels(mask) > 0.5).data) + 1
    except PatchfieldError:
        return -1
