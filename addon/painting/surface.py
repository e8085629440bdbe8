"""Which texel of a material lies under the pointer in the 3D view."""

from bpy.types import Context
from mathutils import Vector

from ...core.base.errors import PatchfieldError
from ...core.model.hashing import periodic_shift
from ..data import stored_recipe
from ..data.blender_types import GroupNode, present
from ..data.surface_points import Ray, ray_through, surface_point_on
from ..materials.texels import reading_at

_ELSEWHERE = "Paint on the tile instead"


class Surface:
    """The active object's surface. The brush reaches it through whatever stands on it, such as grass."""

    def __init__(self, context: Context, node: GroupNode) -> None:
        self._context, self._group = context, node.node_tree
        if present(context.active_object).type != "MESH":
            raise PatchfieldError(f"Only a mesh can be painted on. {_ELSEWHERE}")

    def texel_at(self, point: tuple[float, float]) -> Vector | None:
        return self.texel_along(ray_through(self._context, point))

    def texel_along(self, ray: Ray) -> Vector | None:
        """Return the texel that the ray hits, or None off the faces that show the material."""
        target = present(self._context.active_object)
        surface_point = surface_point_on(target, self._context.evaluated_depsgraph_get(), ray)
        node = stored_recipe.group_node(surface_point.material) if surface_point else None
        if surface_point is None or node is None or node.node_tree != self._group:
            return None
        try:
            sides, seed = reading_at(surface_point, node)
        except PatchfieldError as error:
            raise PatchfieldError(f"{error}. {_ELSEWHERE}") from error
        period = stored_recipe.manifest(self._group)["field"]["period"]
        return max(sides, key=lambda side: side.facing).texel + Vector(periodic_shift(period, seed))

    def zoom_at(self, point: tuple[float, float]) -> float | None:
        """Return the region's pixels per texel, from a step each way, as one may cross a UV seam."""
        left, here, right = (self.texel_at((point[0] + dx, point[1])) for dx in (-2, 0, 2))
        steps = [
            (other - here).length
            for other in (left, right)
            if other is not None and here is not None
        ]
        return 2 / max(min(steps), 1e-6) if steps else None
