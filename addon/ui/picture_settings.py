"""The scene's settings that describe one picture, such as a mask. They never pass to another unnoticed.

Each group of them has a stamp: the number of the picture that it was used on, or 0 since it was last set.
"""

import os
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from bpy.types import Context, Image, Material, Scene

from ..data import active
from ..data.fingerprints import checksum
from ..data.settings_types import Settings, memory_of, settings_of
from ..jobs.inputs import absolute
from ..materials.linked_images import material_images

CORNERS, CROP, MASK, UNITS = "corners_sample", "crop_sample", "mask_sample", "units_sample"


class _Group(NamedTuple):
    label: str
    off: dict[str, object]  # the values with which it does nothing


_GROUPS = {
    CORNERS: _Group("Corners", {"use_corners": False}),
    CROP: _Group("Crop", {"use_crop": False}),
    MASK: _Group("Exclude", {"exclude": None}),
    UNITS: _Group("Rows, Columns and Tone", {"rows": 0, "columns": 0, "tone": 0.0}),
}


def is_the_scenes(settings: Settings) -> bool:
    return isinstance(settings.id_data, Scene)


def chosen_picture(context: Context) -> int:
    """Return a number that identifies the scene's picture. A material straightened from it has another."""
    settings = settings_of(context)
    if settings.source == "FILE":
        path = settings.filepath  # a relative one stays the same when the project moves
        return checksum([path if path.startswith("//") else os.path.realpath(absolute(path))])
    if settings.source == "MATERIAL":
        return picture_in(active.material(context))
    return _number_of([settings.image] if settings.image else [])


def picture_in(material: Material | None) -> int:
    """The number that `chosen_picture` gives to a material's images."""
    return _number_of(material_images(material).values())


def _number_of(images: Iterable[Image]) -> int:
    return checksum([(image.name, image.size[:]) for image in images])


def releasing(group: str) -> Callable[[Any, Context], None]:
    """Return an update function that clears a group's stamp, so that it serves the next picture."""
    return lambda settings, context: setattr(settings, group, 0)


def stamp(settings: Settings, picture: int, *groups: str) -> None:
    """Record that these groups, or all, belong to this picture."""
    for group in groups or _GROUPS:
        if _is_on(settings, group):
            setattr(settings, group, picture)


def stale(context: Context) -> list[str]:
    """Return the scene's groups of settings that belong to another picture than the chosen one."""
    settings, material = settings_of(context), active.material(context)
    own = {group: {0, chosen_picture(context)} for group in _GROUPS if _is_on(settings, group)}
    if UNITS in own and settings.source == "MATERIAL" and material:
        own[UNITS].add(memory_of(material).picture)  # what was made of a picture has its units
    return [group for group, pictures in own.items() if getattr(settings, group) not in pictures]


def drop_stale(context: Context) -> None:
    """Turn off the settings that belong to another picture. `take_notes` reports them."""
    settings = settings_of(context)
    for group in stale(context):
        turn_off(settings, group)
        settings.dropped += f"{group}\n"


def turn_off(settings: Settings, group: str) -> None:
    for name, value in _GROUPS[group].off.items():
        setattr(settings, name, value)


def take_notes(settings: Settings) -> list[str]:
    """Say once what was turned off since the last synthesis, unless it has been set again."""
    dropped, settings.dropped = settings.dropped.splitlines(), ""
    labels = [
        g.label for name, g in _GROUPS.items() if name in dropped and not _is_on(settings, name)
    ]
    return [f"Set for another picture, and now off: {', '.join(labels)}"] if labels else []


def _is_on(settings: Settings, group: str) -> bool:
    return any(getattr(settings, name) for name in _GROUPS[group].off)
