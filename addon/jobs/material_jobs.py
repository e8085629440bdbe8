"""The commonest kinds of job: one that makes a material, and one that reads the active one."""

from collections.abc import Sequence

from bpy.types import Context, Material, Object

from ...core.base.errors import PatchfieldError
from ...core.protocol.recipes import MaterialParts
from ..data import active, stored_recipe
from ..data.blender_types import present
from ..data.datablocks import Handle
from ..materials import generated
from ..materials.principled import apply_recipe, check_target
from . import edit_session, viewport
from .job_operator import JobOperator, Result


class ChangesObject(JobOperator[Result]):
    """An operator whose job ends by giving the active object a material."""

    @classmethod
    def check_context(cls, context: Context) -> None:
        check_target(context.active_object)
        if context.mode != "OBJECT":  # in other modes, undo would not take the material back
            raise PatchfieldError("Switch to Object Mode")

    def remember_target(self, context: Context) -> None:
        self._target = Handle(present(context.active_object), "objects", "object")
        edit_session.forget()

    def target(self) -> Object:
        return self._target.get()

    def show(self, context: Context, targets: Sequence[Object], material: Material) -> list[str]:
        """Make the targets' new material visible. Return notes on what is left to do, and what was done."""
        notes = generated.fill_bare_faces(targets, material)
        left = generated.why_unseen(targets, material)
        node = stored_recipe.group_node(material)
        previews = not node or stored_recipe.shader(node.node_tree) != "OSL"
        if self.options.is_invoke and previews:  # a script's view stays as it is
            left += viewport.show_materials(context)
        self.falls_short = bool(left)
        return [*left, *notes]


class MakesMaterial(ChangesObject[MaterialParts]):
    def finish(self, context: Context, result: MaterialParts) -> str:
        material = apply_recipe(self.target(), result)
        edit_session.remember(present(stored_recipe.group_node(material)))
        notes = self.show(context, [self.target()], material)
        return ". ".join([f"Made the material {material.name}", *notes])


class ReadsMaterial(JobOperator[Result]):
    @classmethod
    def check_context(cls, context: Context) -> None:
        active.node(context)
