"""Rows, Columns and Tone as the sidebar shows them: what was counted, and what the recipe has."""

import re
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

from bpy.types import Material

from ...core.base.errors import PatchfieldError
from ..data import active, stored_recipe
from ..data.settings_types import Settings
from ..materials.control_stage import set_tone, takes_tone

UNIT_METHODS = ("auto", "units")
_SIZES = re.compile(r"widths that are multiples of .* keep them whole")


def shown_count(settings: Settings, name: str) -> int:
    """The rows or the columns that the artist gave, or else those that were counted, or else 0."""
    match recipe_settings(settings).get("counted"):
        case [int(rows), int(columns)] if not getattr(settings, name):
            return min(rows if name == "rows" else columns, 2**16)
    return int(getattr(settings, name))


def shown_tone(settings: Settings) -> float:
    node = stored_recipe.group_node(_material(settings))
    tone = recipe_settings(settings).get("tone") if node and takes_tone(node.node_tree) else None
    return float(tone) if isinstance(tone, int | float) else settings.tone


def set_shown_tone(settings: Settings, tone: float) -> None:
    settings.tone = tone
    if node := stored_recipe.group_node(active.if_own_recipe(_material(settings))):
        with suppress(PatchfieldError):  # the buttons report a damaged recipe
            set_tone(node, round(settings.tone, 6))


def unit_name(settings: Settings) -> str:
    """Return what one of the material's units is called, as in "Tone per Brick"."""
    found = re.search("brick|board", str(recipe_settings(settings).get("found")))
    return found[0].title() if found else "Tile"


def recipe_settings(settings: Settings) -> dict[str, Any]:
    """Return the settings in the recipe of the material that has this memory. The scene's give none."""
    if node := stored_recipe.group_node(_material(settings)):
        with suppress(PatchfieldError):
            return stored_recipe.manifest(node.node_tree)["settings"]
    return {}


def tile_sizes(messages: Iterable[str]) -> str:
    """Return the sentence on which tile sizes keep the pattern, if an error or a note has one."""
    found = next(filter(None, map(_SIZES.search, messages)), None)
    return found[0].capitalize() if found else ""


def _material(settings: Settings) -> Material | None:
    return settings.id_data if isinstance(settings.id_data, Material) else None
