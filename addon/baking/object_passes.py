"""In a second Blender: the passes in which Cycles bakes an object's maps."""

import math
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import bpy
import numpy as np
from bpy.types import Image, NodeTree

from ...core.base.depth import convert
from ...core.base.errors import PatchfieldError
from ...core.base.progress import Progress
from ...core.base.roles import COLOR_ROLES
from ...core.images.packing import packed, packing_for
from ...core.images.writing import write_image
from ...core.protocol.bakes import (
    ObjectBakeRequest,
)
from ..data.color_spaces import to_rec709
from ..data.meshes import triangle_uvs
from ..materials.wiring import PRINCIPLED_INPUTS
from .object_mesh import Prepared
from .object_shaders import Surface
from .terrain_branches import TRIAL_GLOW, Branches

blender: Any = bpy
_ALONE = ("normal", "alpha", *COLOR_ROLES)  # in the order that `Surface.emit` needs
_COVERAGE = "coverage "
_LONG = 2**20  # samples, from which a terrain's branches save more time than they take to compile


class Passes:
    """Cycles' passes, and the files that they make."""

    def __init__(
        self, request: ObjectBakeRequest, folder: Path, prepared: Prepared, surfaces: list[Surface]
    ) -> None:
        self._request, self._folder = request, folder
        self._prepared, self._surfaces = prepared, surfaces
        self._branches = [Branches(surface) for surface in surfaces]
        self._packing = packing_for(request["pack"], orm=False, normals=request["normals"])
        if any("ao" in roles for roles in self._packing.images.values()):
            for surface in surfaces:
                surface.leave_occlusion_out()
        self._flat: dict[str, tuple[float, ...]] = {}
        self.maps: dict[str, str] = {}
        self.warnings: list[str] = []
        self.brightest = 1.0  # what the emission map was divided by

    def run(self, progress: Progress) -> None:
        passes, coverages, maps = self._passes(), [], {}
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
                    maps[role] = self._stored(values, role)
        for name, image in packed(maps, self._packing, self._flat).items() if maps else ():
            self._save(image, name)
        for first in range(0, len(coverages), 4):
            four = np.dstack(coverages[first : first + 4])
            self._save(
                np.pad(four, ((0, 0), (0, 0), (0, 4 - four.shape[2]))), f"splat_{first // 4 + 1}"
            )

    def _passes(self) -> list[list[str]]:
        """List the maps of each pass, leaving out those that do not vary. Grey ones go three at a time."""
        surfaces = self._surfaces
        values = {role: {s.constant(role) for s in surfaces} for role in PRINCIPLED_INPUTS}
        roles = [role for role, found in values.items() if None in found or len(found) > 1]
        if any(surface.has_normals for surface in surfaces):
            roles.append("normal")
        extras = list(dict.fromkeys(role for surface in surfaces for role in surface.extras))
        if not self._request["splat"]:
            extras = [role for role in extras if not role.startswith(_COVERAGE)]
        elif not any(role.startswith(_COVERAGE) for role in extras):
            raise PatchfieldError("Splat maps come from a terrain, and no face shows one")
        # A packed image needs one value for each map that it holds and that is not baked.
        self._flat = {
            role: value if role in COLOR_ROLES else value[:1]
            for role, found in values.items()
            if role not in roles and (value := next(iter(found)))
        }
        if not roles and not extras:
            roles = ["color"]
        grey = [role for role in roles if role not in _ALONE] + extras
        threes = [grey[first : first + 3] for first in range(0, len(grey), 3)]
        return [[role] for role in _ALONE if role in roles] + threes

    def _baked(self, roles: Sequence[str]) -> np.ndarray:
        request = self._request
        for surface in self._surfaces if "normal" not in roles else ():
            surface.emit(roles)
        is_long = request["samples"] * math.prod(request["size"]) >= _LONG
        usable = [b for b in self._branches if is_long and b.suit(roles) and self._fit(b, roles)]
        with ExitStack() as stack:
            for branches in usable:
                stack.enter_context(branches.showing(roles))
            kind = "NORMAL" if "normal" in roles else "EMIT"
            pixels = self._run_cycles(kind, request["size"], request["margin"])
        if "normal" not in roles and not pixels[..., 3].any():
            raise PatchfieldError(
                "The bake came out empty, as no face covers a pixel. Give the UVs more room, "
                "or the images more pixels"
            )
        return pixels

    def _fit(self, branches: Branches, roles: Sequence[str]) -> bool:
        """Whether Cycles' stack holds a terrain's branches, as a small trial bake shows."""
        with branches.showing(roles, trial=True):
            return bool(self._run_cycles("EMIT", (32, 32), 0).max() > TRIAL_GLOW / 2)

    def _run_cycles(self, kind: str, size: Sequence[int], margin: int) -> np.ndarray:
        image = blender.data.images.new("Bake", *size, alpha=True, float_buffer=True, is_data=True)
        for surface in self._surfaces:
            _bake_into(surface.tree, image)
        green = "NEG_Y" if self._request["normals"] == "dx" else "POS_Y"
        blender.ops.object.bake(type=kind, margin=margin, normal_g=green, use_clear=True)
        pixels = np.empty((size[1], size[0], 4), np.float32)
        image.pixels.foreach_get(pixels.ravel())
        blender.data.images.remove(image)
        return pixels

    def _check_for_black(self, color: np.ndarray) -> None:
        """Raise or warn if the colour is black, which Cycles silently gives for nodes that it cannot run."""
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


def _bake_into(tree: NodeTree, image: Image) -> None:
    holder: Any = tree.nodes.new("ShaderNodeTexImage")
    tree.nodes.active, holder.select, holder.image = holder, True, image
