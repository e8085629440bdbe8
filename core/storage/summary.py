"""What `patchfield info` and the sidebar say about a recipe."""

import math
from typing import Any

import numpy as np

from ..base.options import DEFAULT_SIZE
from ..model.field import Field
from ..model.interchange import Interchange
from ..model.recipe import Recipe
from .archive import pack_tables, peek_manifest


def describe(recipe: Recipe) -> dict[str, Any]:
    tables, more = recipe.tables, {}
    if isinstance(tables, Interchange):
        more = {
            "tile": list(tables.tile),
            "patches": len(tables.patches),
            "rejected": int(np.count_nonzero(tables.rejected)),
            "layouts": tables.layouts,
            "incidence": tables.incidence,
        }
    if isinstance(tables, Field):
        more = {"spacing": tables.spacing, "samples": [sample.name for sample in recipe.samples]}
    return {
        "format_version": recipe.format_version,
        "method": recipe.method,
        "period": list(recipe.period) if recipe.period else None,
        "sample_size": list(recipe.sample.size),
        "maps": list(recipe.sample.maps),
        **compression(peek_manifest(pack_tables(recipe), recipe.sample.name)),
        "settings": recipe.settings | more,
    }


def period_of(manifest: dict[str, Any]) -> tuple[int, int] | None:
    if manifest["kind"] == "field":
        return tuple(manifest["field"]["period"])
    if manifest["kind"] == "units":
        period = manifest["units"]["period"]
        return tuple(period) if period else None
    grid = manifest["grid"]
    across, up = (axis["size"] * grid["classes"] for axis in grid["axes"])
    return (across, up) if manifest["kind"] == "grid" and grid["colors"] == 1 else None


def compression(manifest: dict[str, Any]) -> dict[str, Any]:
    """Compare a recipe's size with its default bake's, with texels at their plain size on both sides."""
    samples, size = manifest["samples"], period_of(manifest) or DEFAULT_SIZE
    texels = sum(math.prod(sample["size"]) - sample["trimmed"] for sample in samples)
    total = texels * samples[0]["texel_bytes"] + manifest["table_bytes"]
    return {
        "table_bytes": manifest["table_bytes"],
        "recipe_bytes": total,
        "bake_size": list(size),
        "bits_per_pixel": round(8 * total / math.prod(size), 4),
        "bake_bits_per_pixel": 8 * samples[0]["texel_bytes"],
    }
