"""In a second Blender, this bakes one object: all of its materials into one set of images."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import bpy
import numpy as np
from bpy.types import Image, Material, NodeTree, Object

from ...core.base.depth import convert
from ...core.base.errors import PatchfieldError
from ...core.base.progress import Progress, part
from ...core.base.roles import COLOR_ROLES
from ...core.images.writing import write_image
from ...core.protocol.bakes import ObjectBakeRequest, ObjectBakeResult
from ...core.protocol.channel import answer, requests
from ...core.protocol.tasks import BAKE_OBJECT
from ..data.blender_types import group_nodes, has_key, image_nodes, mesh_of, tree_of
from ..data.color_spaces import to_rec709, working_space
from ..data.meshes import read_array, render_uvs, triangle_uvs
from ..materials.wiring import PRINCIPLED_INPUTS
from ..nodes.engines import IN_CYCLES
from ..nodes.terrain import FADE
from ..terrain.groups import MARK
from .object_mesh import Prepared, prepare_mesh, save_mesh
from .object_shaders import Surface, light_bare_colors, shaders_of

blender: Any = bpy
_ALONE = ("normal", "alpha", *COLOR_ROLES)  # in the order that `Surface.emit` needs
_NAME = "patchfield_full_name"  # on a material: as the artist's Blender knows it
_COVERAGE = "coverage "


def bake(request: ObjectBakeRequest, folder: Path, progress: Progress) -> ObjectBakeResult:
    progress(0.02, "Loading the object")
    target = _load(request, folder)
    progress(0.05, "Finding room for each face")
    prepared = prepare_mesh(target, 2 * request["margin"] / min(request["size"]))
    layers = mesh_of(target).uv_layers
    default_uvs = getattr(render_uvs(mesh_of(target)), "name", prepared.uv_map)
    layers.active = layers[prepared.uv_map]
    layers[prepared.uv_map].active_render = True
    surfaces, plain = _surfaces(target, prepared, request["nodes"])
    _blend_exactly()

    baking = _Baking(request, folder, prepared, surfaces + plain)
    baking.run(part(progress, 0.1, 1))
    names = [m[_NAME] if m else None for m in prepared.rendered.materials]
    result: ObjectBakeResult = {
        "mesh": {"file": str(folder / "mesh.blend"), "materials": names},
        "frozen": prepared.frozen,
        "uv_map": prepared.uv_map,
        "maps": baking.maps,
        "surfaces": {s.material[_NAME]: s.summary(baking.brightest) for s in surfaces},
        "warnings": prepared.warnings + baking.warnings,
    }
    for surface in surfaces:
        if lost := surface.losses():
            name = surface.material.name
            result["warnings"].append(f"The images cannot hold the {', '.join(lost)} of {name}")
    if "normal" in baking.maps and _has_multires(target):  # Cycles bakes it against the base mesh
        result["warnings"].append(
            "The normal map has the Multires modifier's detail too. Switch the modifier off, or "
            "that shows twice"
        )
    if prepared.frozen:
        layers[default_uvs].active_render = True  # for the artist's materials, if it keeps them
    elif prepared.unwrapped:
        result["uvs"] = str(folder / "uvs.npy")
        np.save(result["uvs"], read_array(layers[prepared.uv_map].uv, "vector", 2))
    save_mesh(prepared.rendered.mesh, folder / "mesh.blend")
    return result


class _Baking:
    """Cycles' passes, and the files that they make."""

    def __init__(
        self, request: ObjectBakeRequest, folder: Path, prepared: Prepared, surfaces: list[Surface]
    ) -> None:
        self._request, self._folder = request, folder
        self._prepared, self._surfaces = prepared, surfaces
        self.maps: dict[str, str] = {}
        self.warnings: list[str] = []
        self.brightest = 1.0  # what the emission map was divided by

    def run(self, progress: Progress) -> None:
        passes, coverages = self._passes(), []
        for done, roles in enumerate(passes):
            progress(done / len(passes), f"Baking {', '.join(roles)}")
            pixels = self._baked(roles)
            for index, role in enumerate(roles):
                wide = role == "normal" or role in COLOR_ROLES
                values = pixels[..., :3] if wide else pixels[..., index, None]
                if role in COLOR_ROLES:
                    to_rec709(values)
                if role == "color":
                    self._check_for_black(values)
                if role == "emission":
                    self.brightest = max(1.0, float(values.max()))
                    values /= self.brightest
                if role.startswith(_COVERAGE):
                    coverages.append(self._stored(values, role))
                else:
                    self._save(self._stored(values, role), role)
        for first in range(0, len(coverages), 4):
            four = np.dstack(coverages[first : first + 4])
            self._save(
                np.pad(four, ((0, 0), (0, 0), (0, 4 - four.shape[2]))), f"splat_{first // 4 + 1}"
            )

    def _passes(self) -> list[list[str]]:
        """The maps that vary over the object. Grey ones go three at a time."""
        surfaces = self._surfaces
        values = {role: {s.constant(role) for s in surfaces} for role in PRINCIPLED_INPUTS}
        roles = [role for role, found in values.items() if None in found or len(found) > 1]
        roles += ["normal"] * any(surface.has_normals for surface in surfaces)
        extras = list(dict.fromkeys(role for surface in surfaces for role in surface.extras))
        if not self._request["splat"]:
            extras = [role for role in extras if not role.startswith(_COVERAGE)]
        elif not any(role.startswith(_COVERAGE) for role in extras):
            raise PatchfieldError("Splat maps come from a terrain, and no face shows one")
        if not roles and not extras:
            roles = ["color"]
        return [[role] for role in _ALONE if role in roles] + [
            grey[first : first + 3]
            for grey in ([role for role in roles if role not in _ALONE], extras)
            for first in range(0, len(grey), 3)
        ]

    def _baked(self, roles: Sequence[str]) -> np.ndarray:
        request = self._request
        image = blender.data.images.new(
            "Bake", *request["size"], alpha=True, float_buffer=True, is_data=True
        )
        for surface in self._surfaces:
            if "normal" not in roles:
                surface.emit(roles)
            _bake_into(surface.tree, image)
        blender.ops.object.bake(
            type="NORMAL" if "normal" in roles else "EMIT",
            margin=request["margin"],
            normal_g="NEG_Y" if request["directx"] else "POS_Y",
            use_clear=True,
        )
        pixels = np.empty((*request["size"][::-1], 4), np.float32)
        image.pixels.foreach_get(pixels.ravel())
        blender.data.images.remove(image)
        if "normal" not in roles and not pixels[..., 3].any():
            raise PatchfieldError(
                "The bake came out empty, as no face covers a pixel. Give the UVs more room, "
                "or the images more pixels"
            )
        return pixels

    def _check_for_black(self, color: np.ndarray) -> None:
        """Cycles gives black, without a word, for nodes that it cannot run."""
        textured = [s.material for s in self._surfaces if s.constant("color") is None]
        if textured and not color.any():
            names = ", ".join(material.name for material in textured)
            raise PatchfieldError(f"The bake came out empty: the colour of {names} is all black")
        rendered, size = self._prepared.rendered, np.array(self._request["size"])
        mesh = rendered.mesh
        centres = triangle_uvs(mesh, mesh.uv_layers[self._prepared.uv_map]).mean(axis=1)
        x, y = np.clip(centres * size, 0, size - 1).astype(int).T
        lit = np.unique(rendered.slots(mesh.loop_triangles)[color[y, x].any(axis=1)])
        for material in textured:
            if material not in [rendered.materials[slot] for slot in lit]:
                self.warnings.append(f"The faces of {material.name} came out black")

    def _stored(self, values: np.ndarray, role: str) -> np.ndarray:
        deep = role == "height" or (role == "normal" and self._request["deep_normals"])
        strips = np.array_split(values, -(-len(values) // 256))
        depth, color = np.uint16 if deep else np.uint8, role in COLOR_ROLES
        return np.concatenate([convert(rows, depth, color=color) for rows in strips])

    def _save(self, pixels: np.ndarray, name: str) -> None:
        self.maps[name] = str(self._folder / f"{name}.png")
        write_image(pixels, Path(self.maps[name]), color=False)


def _has_multires(target: Object) -> bool:
    modifiers: list[Any] = target.modifiers[:]
    return any(m.type == "MULTIRES" and m.show_render and m.render_levels for m in modifiers)


def _bake_into(tree: NodeTree, image: Image) -> None:
    holder: Any = tree.nodes.new("ShaderNodeTexImage")
    tree.nodes.active, holder.select, holder.image = holder, True, image


def _surfaces(
    target: Object, prepared: Prepared, paths: dict[str, list[str]]
) -> tuple[list[Surface], list[Surface]]:
    """Of the materials that faces show; and of stand-ins for those that have no shader to bake."""
    shown = sorted(prepared.rendered.shown(), key=prepared.rendered.materials.index)
    for material in filter(None, shown):
        light_bare_colors(material)
    shaded = [material for material in shown if material and shaders_of(material)]
    if not shaded:
        raise PatchfieldError(f"No material of {target.name} has a shader linked to its output")
    for material in shaded:
        _check_images(tree_of(material), material)
    plain = {material: _plain(material) for material in shown if material not in shaded}
    for slot in target.material_slots:
        if slot.material not in shaded:  # Cycles wants an image even in a slot that no face uses
            slot.material = plain.get(slot.material, shaded[0])
    surfaces = [Surface(material, paths.get(material[_NAME], ())) for material in shaded]
    return surfaces, [Surface(m) for m in plain.values()]


def _plain(material: Material | None) -> Material:
    """As Cycles shows an empty slot, or a material without nodes."""
    plain = blender.data.materials.new("Plain")
    if bpy.app.version < (5, 0):
        plain.use_nodes = True
    if material:
        shaders_of(plain)[0].inputs["Base Color"].default_value = material.diffuse_color
    return plain


def _check_images(tree: NodeTree, material: Material) -> None:
    """One that is missing would be baked in pink."""
    for node in image_nodes(tree):
        is_read = any(socket.is_linked for socket in tree.nodes[node.name].outputs)
        if is_read and _is_missing(node.image):
            raise PatchfieldError(f"{material.name}: the file of {node.image.name} is missing")
    for group in {node.node_tree for node in group_nodes(tree)}:
        _check_images(group, material)


def _is_missing(image: Image) -> bool:
    if image.source == "TILED":  # an image may list a tile that it never had
        return not any(tile.size[0] for tile in image.tiles)
    return image.source == "FILE" and not image.size[0]


def _load(request: ObjectBakeRequest, folder: Path) -> Object:
    # Not `read_factory_settings`, which also removes the wheels of every extension that it finds.
    blender.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    if request["working_space"] != working_space():  # or appending would convert the colours
        blender.ops.wm.set_working_color_space(working_space=request["working_space"])
    with blender.data.libraries.load(str(folder / "object.blend")) as (_, wanted):
        wanted.objects = [request["object"]]
    target, scene = wanted.objects[0], blender.context.scene
    scene.collection.objects.link(target)
    scene.frame_set(request["frame"])
    target.hide_render = target.hide_viewport = target.hide_select = False
    blender.context.view_layer.pass_alpha_threshold = 0  # a cut-out has normals all over
    for name, path in request["unsaved"].items():
        pixels, image = np.load(path), blender.data.images[name]
        image.scale(*pixels.shape[1::-1])
        image.pixels.foreach_set(pixels.ravel())
        image.pack()
    for material in bpy.data.materials:
        material[_NAME] = material.name_full
    if bpy.data.libraries:  # Blender finds no image to bake into in a linked material
        blender.ops.object.make_local(type="ALL")
        blender.ops.object.select_all(action="DESELECT")
    target.select_set(True)
    blender.context.view_layer.objects.active = target
    scene.render.engine, scene.cycles.use_denoising = "CYCLES", False
    if hasattr(scene.render, "use_texture_cache"):  # with it, a large material overflows the stack
        scene.render.use_texture_cache = False
    scene.cycles.samples = request["samples"]
    scene.cycles.shading_system = any(n.type == "SCRIPT" for t in _trees() for n in t.nodes)
    for tree in _trees():
        for node in group_nodes(tree):
            if has_key(node.node_tree, MARK) and FADE in node.inputs:  # it follows the camera
                for link in node.inputs[FADE].links:
                    tree.links.remove(link)
                node.inputs[FADE].default_value = 0
    return target


def _trees() -> list[NodeTree]:
    return [*(m.node_tree for m in bpy.data.materials if m.node_tree), *bpy.data.node_groups]


def _blend_exactly() -> None:
    """No lookup draws one tap. Lookups that no Exact leads to, as in a terrain, are included."""
    nodes: list[Any] = [node for tree in _trees() for node in tree.nodes]
    for node in nodes:
        if node.type == "MATH" and node.label == IN_CYCLES:
            node.inputs[0].default_value = 0


def serve() -> None:
    for request in requests():
        answer(request, BAKE_OBJECT.served_by(bake))
