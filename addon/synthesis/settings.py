"""From the sidebar's settings to the arguments of `synthesize`, and back."""

from bpy.types import Material

from ...core.protocol.recipes import SynthesisSettings
from ..data.settings_types import Settings, memory_of
from ..ui.unit_settings import UNIT_METHODS, recipe_settings, shown_tone


def synthesis_settings(
    panel: Settings, method: str, seed: int, *, units: bool
) -> SynthesisSettings:
    """Return the settings that the method takes. With `units`, they include Rows, Columns and Tone."""
    quilts = method in ("auto", "quilt", "feather")
    tiled = panel.use_tile and method != "interchange"
    settings: SynthesisSettings = {
        "method": method,
        "search": panel.search if quilts else "auto",
        "along": panel.along if quilts and panel.along != "auto" else None,
        "blocks": panel.blocks,
        "patches": panel.patches,
        "incidence": round(panel.incidence, 6),
        "seed": seed,
        "tile": (panel.tile[0], panel.tile[1]) if tiled else None,
        "patch": panel.patch or None,
        "overlap": panel.overlap or None,
        "radius": panel.radius or None,
        "bend": None if panel.auto_bend else panel.bend,
        "variety": round(panel.variety, 6),  # as typed, without float32's tail
    }
    if units and method in UNIT_METHODS:
        settings["rows"], settings["columns"] = panel.rows or None, panel.columns or None
        settings["tone"] = round(shown_tone(panel), 6)
    return settings


def what_was_found(material: Material) -> str:
    """Return the end of a report that names the units, as in " from 24 bricks of one shape"."""
    found = recipe_settings(memory_of(material)).get("found")
    return f" from {found}" if found else ""
