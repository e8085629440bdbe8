"""The active object's material, which the panels show and the operators act on."""

from bpy.types import Context, Material

from ...core.base.errors import PatchfieldError
from . import stored_recipe
from .blender_types import GroupNode, present


def material(context: Context) -> Material | None:
    # A timer's context has no active object, though its view layer has.
    target = getattr(context, "active_object", present(context.view_layer).objects.active)
    return target.active_material if target else None


def in_hand(context: Context) -> Material | None:
    """The material that the first panel shows. If an Empty is active, it is a selected object's."""
    layer = present(context.view_layer)
    target = getattr(context, "active_object", layer.objects.active)
    if target is None or hasattr(target.data, "materials"):
        return material(context)
    return next(iter(of_selected(context)), None)


def of_selected(context: Context) -> list[Material]:
    """The active material of each selected object."""
    found = (target.active_material for target in present(context.view_layer).objects.selected)
    return list(dict.fromkeys(filter(None, found)))


def own_recipe_material(context: Context) -> Material | None:
    """The active material, if it has a recipe that this file may replace."""
    return if_own_recipe(material(context))


def if_own_recipe(found: Material | None) -> Material | None:
    if not found or found.library or found.override_library:
        return None
    return found if stored_recipe.group_node(found) else None


def node(context: Context) -> GroupNode:
    if (found := stored_recipe.group_node(material(context))) is None:
        raise PatchfieldError("The active object has no Patchfield material")
    return found


def kind(context: Context) -> str | None:
    try:
        return stored_recipe.manifest(node(context).node_tree)["kind"]
    except PatchfieldError:
        return None


def editable_node(context: Context, kind: str, method: str) -> GroupNode:
    """The active object's Patchfield node, if it can be edited as the `kind` that `method` makes."""
    found = node(context)
    if stored_recipe.manifest(found.node_tree)["kind"] != kind:
        raise PatchfieldError(f"The material was not made by the {method} method")
    check_editable(context, found)
    return found


def check_editable(context: Context, node: GroupNode) -> None:
    if node.node_tree.library:
        raise PatchfieldError("The material is linked from another file; make it local first")
    if context.mode != "OBJECT":  # in other modes, undo would not take the change back
        raise PatchfieldError("Switch to Object Mode")
