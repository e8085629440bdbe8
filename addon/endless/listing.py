"""The list of what Make endless did to each material, and its line of totals."""

from collections import Counter
from typing import Any

import bpy
from bpy.types import Context, Material, UILayout

from ..data.endless_nodes import endless_nodes
from ..ui.sidebar import paragraph, set_properties
from .settings import AXES_ITEMS, endless_of, is_local, list_of

_ROWS = 5
_ENDLESS, _VARIED, _OFF, _LEFT = "made endless", "varied", "turned off", "left"
_ORDER = (_ENDLESS, _VARIED, _OFF, _LEFT)


def listed() -> list[Material]:
    return list(filter(_is_listed, bpy.data.materials))


def totals(context: Context) -> str:
    counts, last = Counter(map(_state, listed())), list_of(context)
    parts = [(counts[state], state) for state in _ORDER]
    parts += [(last.linked, "linked from other files"), (last.without_images, "without images")]
    return ", ".join(f"{count} {state}" for count, state in parts if count)


def draw_list(layout: UILayout, context: Context) -> None:
    settings, materials = list_of(context), listed()
    paragraph(layout, context, totals(context), "NONE")
    if any(map(endless_nodes, materials)):
        layout.prop(settings, "before", toggle=True, icon="ARROW_LEFTRIGHT")
    data: Any = bpy.data
    rows = min(len(materials), _ROWS)
    layout.template_list(
        "PATCHFIELD_UL_endless", "", data, "materials", settings, "index", rows=rows
    )
    chosen = data.materials[settings.index] if 0 <= settings.index < len(data.materials) else None
    if len(materials) == 1:
        chosen = materials[0]
    if chosen is not None and chosen in materials:
        for line in endless_of(chosen).report.splitlines():
            paragraph(layout, context, line, "INFO")


def _is_listed(material: Material) -> bool:
    return bool(endless_of(material).report and material.users and is_local(material))


def _state(material: Material) -> str:
    settings = endless_of(material)
    if not endless_nodes(material):
        return _LEFT
    if not settings.on:
        return _OFF
    return _ENDLESS if settings.report.startswith("Made endless") else _VARIED


class PATCHFIELD_UL_endless(bpy.types.UIList):
    def draw_item(
        self,
        context: Any,
        layout: Any,
        data: Any,
        item: Any,
        icon: Any,
        active: Any,
        name: Any,
        index: Any = 0,
        flags: Any = 0,
    ) -> None:
        settings, changed = endless_of(item), bool(endless_nodes(item))
        row, image = layout.row(), bpy.data.images.get(settings.picture)
        row.template_icon(layout.icon(image) if image else 0, scale=2)
        column = row.column(align=True)
        halves = column.split(factor=0.55)
        top = halves.row(align=True)
        if changed:
            top.prop(settings, "on", text="")
        else:
            button = top.operator(
                "patchfield.vary_material", text="", icon="CHECKBOX_DEHLT", emboss=False
            )
            set_properties(button, material=item.name, axes="AUTO")
        top.label(text=item.name)
        axes = halves.row(align=True)
        for key, _, _ in AXES_ITEMS[1:]:
            pressed, text = changed and settings.varied == key, "UV" if key == "BOTH" else key
            button = axes.operator("patchfield.vary_material", text=text, depress=pressed)
            set_properties(button, material=item.name, axes=key)
        why = column.row()
        why.active = False
        why.label(text=settings.report.partition("\n")[0])

    def filter_items(self, context: Any, data: Any, name: Any) -> tuple[Any, Any]:
        """Show the listed materials that match the search, with the changed ones first."""
        materials, wanted = data.materials[:], self.filter_name.lower()
        shown = [_is_listed(m) and wanted in m.name.lower() for m in materials]
        left = [not (own and endless_nodes(m)) for m, own in zip(materials, shown, strict=True)]
        places = {
            n: place for place, n in enumerate(sorted(range(len(left)), key=left.__getitem__))
        }
        flags = [self.bitflag_filter_item if own else 0 for own in shown]
        return flags, [places[n] for n in range(len(left))]


CLASSES = (PATCHFIELD_UL_endless,)
