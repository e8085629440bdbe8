"""The group that reads shared patches. All that it is made from is kept in the terrain."""

import base64
import json
from collections.abc import Sequence
from typing import Any

from bpy.types import Image, NodeTree

from ...core.model.grid import Grid
from ...core.storage.archive import peek_tables
from ..data.blender_types import present
from ..data.datablocks import discard
from ..data.terrain_types import Layer, Terrain
from ..nodes.terrain_reader import build_reader, build_shared_lookup
from .limits import samplers

NAME = ".Patchfield shared"


def build_shared_reader(facts: dict[str, Any], images: Sequence[Image], plan: Image) -> NodeTree:
    """Build the group that reads shared patches. `images` are the table, the colour and the normal."""
    grid, _ = peek_tables(base64.b64decode(facts["tables"]), "the terrain")
    assert isinstance(grid, Grid)
    lookup = build_shared_lookup(f"{NAME} lookup", grid, facts, images[0], plan)
    width = facts["quilt"]["unit_width"]
    return build_reader(f"{NAME} layers", {"Lookup": lookup}, width, *images[1:])


def kept_images(terrain: Terrain) -> list[Image]:
    kept = [image for image, _, _ in samplers(present(terrain.reader))]
    return [
        next(image for image in kept if f" {part}" in image.name[len(NAME) :])
        for part in ("table", "color", "normal")
    ]


def renew(terrain: Terrain) -> None:
    """Replace the shared reader of an earlier release, which does not tell the layers apart."""
    facts, plan = json.loads(terrain.facts), present(terrain.plan)
    set_reader(terrain, build_shared_reader(facts, kept_images(terrain), plan))


def set_reader(holder: Terrain | Layer, reader: NodeTree | None) -> None:
    old, holder.reader = holder.reader, reader
    discard(old)
