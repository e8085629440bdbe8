"""The Material panel's controls."""

from bpy.types import Context, Material, Object, UILayout

from ..data.blender_types import GroupNode, Icon, present
from ..materials import wiring
from ..materials.control_stage import can_draw, has_controls, is_triplanar
from ..materials.projecting import projection_of
from ..nodes.controls import COPIES, OFFSET, ROTATION, VARIATION, VARIATION_SIZE
from ..nodes.one_tap import EXACT
from ..ui.sidebar import paragraph, set_properties
from .material_operators import PROJECTIONS, SPACES

_FEW_FACES = 1000


def draw(layout: UILayout, context: Context, material: Material, node: GroupNode) -> None:
    if not has_controls(node.node_tree):
        _draw_input(layout, node, "Scale")
        layout.operator("patchfield.add_controls", icon="ADD")
        return
    choice, column = projection_of(material), layout.column(align=True)
    _draw_choices(column, "projection", PROJECTIONS, choice and choice.projection)
    if choice and choice.projection != "UV":
        _draw_choices(column, "space", SPACES, choice.space)
    column = layout.column(align=True)
    if choice is None:  # otherwise the first panel's Size sets it
        _draw_input(column, node, "Scale")
    if (offset := node.inputs.get(OFFSET)) and not offset.is_linked:
        row = column.row(align=True)
        row.prop(offset, "default_value", index=0, text="Offset X")
        row.prop(offset, "default_value", index=1, text="Y")
    _draw_input(column, node, ROTATION)
    if "Color" in getattr(node, "outputs", ()):
        _draw_input(column, node, VARIATION)
        if VARIATION in node.inputs and node.inputs[VARIATION].default_value:
            _draw_input(column, node, VARIATION_SIZE)
    row = layout.row()
    _draw_input(row, node, COPIES)
    if can_draw(node.node_tree) or is_triplanar(node.node_tree):
        _draw_input(row, node, EXACT)
    draw_relief(layout, context, material)


def _draw_input(layout: UILayout, node: GroupNode, name: str) -> None:
    if (socket := node.inputs.get(name)) and not socket.is_linked:
        layout.prop(socket, "default_value", text=name)


def _draw_choices(
    layout: UILayout, setting: str, items: list[tuple[str, str, str]], chosen: str | None
) -> None:
    row = layout.row(align=True)
    for name, label, _ in items:
        button = row.operator("patchfield.set_projection", text=label, depress=name == chosen)
        set_properties(button, **{setting: name})


def draw_relief(layout: UILayout, context: Context, material: Material) -> None:
    if (node := wiring.displacement_node(material)) is None:
        return
    displaced, column = wiring.is_displaced(material), layout.column(align=True)
    icon: Icon = "CHECKBOX_HLT" if displaced else "CHECKBOX_DEHLT"
    button = column.operator("patchfield.set_displacement", icon=icon, depress=displaced)
    set_properties(button, enable=not displaced)
    if node.outputs[0].is_linked and not (relief := wiring.relief_socket(material)).is_linked:
        column.prop(relief, "default_value", text="Relief")
    if displaced and _is_coarse(present(context.active_object)):
        text = "The mesh has too few faces to displace. Add a Subdivision Surface modifier"
        paragraph(layout, context, text, "INFO")


def _is_coarse(target: Object) -> bool:
    divides = any(m.type in ("SUBSURF", "MULTIRES", "REMESH", "NODES") for m in target.modifiers)
    return not divides and 0 < len(getattr(target.data, "polygons", ())) < _FEW_FACES
