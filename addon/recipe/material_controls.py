"""The Material panel's controls."""

from bpy.types import Context, Material, Object, UILayout

from ..data.blender_types import GroupNode, Icon, present
from ..data.settings_types import memory_of
from ..materials import wiring
from ..materials.control_stage import can_draw, has_controls, is_triplanar, takes_tone
from ..materials.projecting import projection_of
from ..nodes.controls import COPIES, OFFSET, ROTATION, VARIATION, VARIATION_SIZE
from ..nodes.one_tap import EXACT
from ..ui.sidebar import paragraph, set_properties
from ..ui.unit_settings import recipe_settings, unit_name
from .material_operators import PROJECTIONS, SPACES

_FEW_FACES = 1000


def draw_main_controls(layout: UILayout, material: Material, node: GroupNode) -> None:
    if not has_controls(node.node_tree):
        _draw_input(layout, node, "Scale")
        layout.operator("patchfield.add_controls", icon="ADD")
        return
    choice, column = projection_of(material), layout.column(align=True)
    labels = {name: f"Projection: {label}" for name, label, _ in PROJECTIONS}
    text = labels[choice.projection] if choice else "Projection"
    column.operator_menu_enum("patchfield.set_projection", "projection", text=text)
    if choice is None:  # otherwise the first panel's Size sets it
        _draw_input(column, node, "Scale")
    _draw_input(column, node, ROTATION)
    column, memory = layout.column(align=True), memory_of(material)
    if "Color" in getattr(node, "outputs", ()):
        _draw_input(column, node, VARIATION, "Cloudiness")
        if VARIATION in node.inputs and node.inputs[VARIATION].default_value:
            _draw_input(column, node, VARIATION_SIZE, "Cloud Size")
        if "tone" in recipe_settings(memory):
            later = "" if takes_tone(node.node_tree) else " (next synthesis)"
            column.prop(memory, "shown_tone", text=f"Tone per {unit_name(memory)}{later}")
    if socket := wiring.roughness_socket(material):
        column.prop(socket, "default_value", text="Roughness")
    draw_relief(column, material)


def draw_placement(layout: UILayout, material: Material, node: GroupNode) -> None:
    if (choice := projection_of(material)) and choice.projection != "UV":
        row = layout.row(align=True)
        for name, label, _ in SPACES:
            button = row.operator(
                "patchfield.set_projection", text=label, depress=name == choice.space
            )
            set_properties(button, space=name)
    if (offset := node.inputs.get(OFFSET)) and not offset.is_linked:
        column = layout.column(align=True)
        column.prop(offset, "default_value", index=0, text="Offset Across")
        column.prop(offset, "default_value", index=1, text="Offset Up")
    row = layout.row()
    _draw_input(row, node, COPIES)
    if can_draw(node.node_tree) or is_triplanar(node.node_tree):
        _draw_input(row, node, EXACT)


def _draw_input(layout: UILayout, node: GroupNode, name: str, text: str | None = None) -> None:
    if (socket := node.inputs.get(name)) and not socket.is_linked:
        layout.prop(socket, "default_value", text=text or name)


def draw_relief(layout: UILayout, material: Material) -> None:
    node, relief = wiring.displacement_node(material), wiring.relief_socket(material)
    if node and node.outputs[0].is_linked and not relief.is_linked:
        layout.prop(relief, "default_value", text="Relief")


def draw_displacement(layout: UILayout, context: Context, material: Material) -> None:
    if wiring.displacement_node(material) is None:
        return
    displaced = wiring.is_displaced(material)
    icon: Icon = "CHECKBOX_HLT" if displaced else "CHECKBOX_DEHLT"
    button = layout.operator("patchfield.set_displacement", icon=icon, depress=displaced)
    set_properties(button, enable=not displaced)
    if displaced and _is_coarse(present(context.active_object)):
        text = "The mesh has too few faces to displace. Add a Subdivision Surface modifier"
        paragraph(layout, context, text, "INFO")


def _is_coarse(target: Object) -> bool:
    divides = any(m.type in ("SUBSURF", "MULTIRES", "REMESH", "NODES") for m in target.modifiers)
    return not divides and 0 < len(getattr(target.data, "polygons", ())) < _FEW_FACES
