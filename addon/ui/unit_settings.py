"""Rows, Columns and Tone. They describe one sample, and must never pass to another unnoticed."""

import re
from collections.abc import Iterable

from bpy.types import Context, NodeTree, UILayout

from ...core.protocol.recipes import SynthesisSettings
from ..data import active, stored_recipe
from ..data.fingerprints import checksum
from ..data.settings_types import Settings, settings_of
from .sidebar import draw_or_auto

UNIT_METHODS = ("auto", "units")
_SAMPLE = "patchfield_sample"
_SIZES = re.compile(r"widths that are multiples of .* keep them whole")


def draw(layout: UILayout, settings: Settings) -> None:
    column = layout.column(align=True)
    draw_or_auto(column, settings, "rows", "columns")
    column.prop(settings, "tone")


def arguments(settings: Settings) -> SynthesisSettings:
    return {
        "rows": settings.rows or None,
        "columns": settings.columns or None,
        "tone": round(settings.tone, 6),
    }


def reset(settings: Settings, context: Context) -> None:
    settings.rows, settings.columns, settings.tone, settings.tile_sizes = 0, 0, 0.0, ""


def release(settings: Settings, context: Context) -> None:
    """What the artist has just set is for whichever sample is synthesized next."""
    settings.units_sample = 0


def are_for_another(settings: Settings, sample: int) -> bool:
    return any(arguments(settings).values()) and settings.units_sample not in (0, sample)


def chosen_sample(context: Context) -> int:
    """A number for the sidebar's sample. A material that was made of it has the same."""
    settings, material = settings_of(context), active.material(context)
    if settings.source == "FILE":
        return file_sample(settings.filepath)
    if settings.source == "IMAGE":
        return checksum(["IMAGE", settings.image and settings.image.name])
    if node := stored_recipe.group_node(material):
        return sample_of(node.node_tree)
    return checksum(["MATERIAL", material and material.name])


def file_sample(path: str) -> int:
    return checksum(["FILE", path])


def sample_of(group: NodeTree) -> int:
    return group.get(_SAMPLE) or checksum(["GROUP", group.name])


def mark_sample(group: NodeTree, sample: int) -> None:
    group[_SAMPLE] = sample


def tile_sizes(messages: Iterable[str]) -> str:
    """The sizes that keep the pattern, if an error or a note names them."""
    found = next(filter(None, map(_SIZES.search, messages)), None)
    return found[0].capitalize() if found else ""
