"""The `Patchfield` group: a lookup or two, and the maps that they read."""

from pathlib import Path
from typing import Any

import bpy

from ...core.errors import PatchfieldError
from ...core.interchange import Interchange, base_grid
from ...core.recipe_file import peek_tables
from ...core.roles import COLOR_ROLES
from ...core.table_image import image_size
from .. import stored
from ..images import packed_image
from .graph import Graph, Value
from .grid_lookup import build_lookup
from .interchange_lookup import build_patch_lookup
from .maps import build_maps, output_kind, output_name


def build_group(parts: dict[str, Any], name: str) -> Any:
    """From the files that the worker wrote."""
    images = {
        role: packed_image(Path(path), f"{name} {role}", data=role not in COLOR_ROLES)
        for role, path in parts["maps"].items()
    }
    lookups = _build_lookups(parts, name)
    maps = build_maps(f".{name} maps", images, with_patch=len(lookups) > 1)

    graph = Graph.group(f"Patchfield {name}", "An endless texture, made of patches of one sample")
    vector = graph.input("Vector", "Vector", "Texture coordinates", hide_value=True)
    scale = graph.input("Scale", "Float", "Sample widths to one unit of Vector", default_value=1.0)
    seed = graph.input("Seed", "Int", "Another arrangement of the same patches")
    with graph.frame("From units to texels"):
        position = (vector * (parts["unit_width"], parts["unit_width"], 0) * scale).named(
            "position"
        )
    taps: dict[str, Value] = {}
    for label, lookup in lookups.items():
        # Under patches the base tile stays where it is, whatever the seed.
        inputs = (position,) if label == "Lookup" and len(lookups) > 1 else (position, seed)
        taps |= graph.call(lookup, inputs, label)
    values = graph.call(maps, list(taps.values()), stored.MAPS_NODE)
    for role in images:
        graph.output(output_name(role), output_kind(role), values[output_name(role)])
    if "height" in images:
        text = "In units of Vector. Multiply a displacement by it, so that it follows Scale"
        graph.output("Sample Width", "Float", (1 / scale).named("sample width"), text)
    group = graph.finish()
    stored.keep_tables(group, Path(parts["tables"]).read_bytes())
    return group


def replace_tables(group: Any, parts: dict[str, Any], name: str) -> None:
    """Give a group other tables over the same maps. Every material that uses it follows."""
    lookups = _build_lookups(parts, name)
    if any(label not in group.nodes for label in lookups):
        raise PatchfieldError(f"{group.name}: some of its nodes were removed or renamed")
    old = [group.nodes[label].node_tree for label in lookups]
    for label, lookup in lookups.items():
        group.nodes[label].node_tree = lookup
    stored.keep_tables(group, Path(parts["tables"]).read_bytes())
    unused = [tree for tree in old if tree and not tree.users]
    images = {node.image for tree in unused for node in tree.nodes if node.type == "TEX_IMAGE"}
    bpy.data.batch_remove(unused)
    bpy.data.batch_remove([image for image in images if image and not image.users])


def _build_lookups(parts: dict[str, Any], name: str) -> dict[str, Any]:
    tables, _ = peek_tables(Path(parts["tables"]).read_bytes(), name)
    # A leading dot keeps the parts out of Blender's menus.
    image = packed_image(Path(parts["table_image"]), f".{name} table", data=True)
    patched = isinstance(tables, Interchange)
    sizes = (parts["size"], image, image_size(tables))
    lookups = {
        "Lookup": build_lookup(f".{name} lookup", base_grid(tables), *sizes, seeded=not patched)
    }
    if isinstance(tables, Interchange):
        lookups["Patches"] = build_patch_lookup(f".{name} patches", tables, parts["size"], image)
    return lookups
