"""Drawing the sidebar without a window, to see what it shows."""

from types import SimpleNamespace

import bpy

from patchfield import addon

_CONTROLS = ("prop", "operator", "operator_menu_enum", "menu", "template_ID", "template_list")


class Control(SimpleNamespace):
    """`values` are what the panel gave a button's operator."""


class Layout:
    """It records the controls and the text, in order."""

    def __init__(self):
        self.controls, self.lines = [], []

    def __getattr__(self, name):
        def call(*arguments, **options):
            if name == "label":
                self.lines.append(options.get("text", ""))
            if name not in _CONTROLS:
                return 1 if name == "icon" else self
            values = SimpleNamespace()
            self.controls.append(_control(name, arguments, options, vars(values)))
            return values

        return call

    @property
    def text(self):
        return " ".join(self.lines)

    @property
    def labels(self):
        return [control.label for control in self.controls]

    def named(self, label):
        [found] = [control for control in self.controls if control.label == label] or [
            control for control in self.controls if control.label.startswith(label)
        ]
        return found

    def press(self, label):
        button = self.named(label)
        return getattr(bpy.ops.patchfield, button.name.partition(".")[2])(**button.values)


def _control(kind, arguments, options, values):
    holder, name = None, arguments[0]
    if kind.startswith("operator"):
        group, _, own = name.partition(".")
        label = getattr(getattr(bpy.ops, group), own).get_rna_type().name
    elif kind == "menu":
        label = name
    else:
        holder, name = arguments[2:4] if kind == "template_list" else arguments[:2]
        label = holder.bl_rna.properties[name].name
    return Control(holder=holder, name=name, label=options.get("text") or label, values=values)


class _Context:
    area = SimpleNamespace(type="NODE_EDITOR")  # which has no tools
    region = SimpleNamespace(width=280)
    preferences = SimpleNamespace(
        system=SimpleNamespace(ui_scale=1.0, gl_texture_limit="CLAMP_OFF")
    )

    def __getattr__(self, name):
        return getattr(bpy.context, name)


def drawn(*, unfolded=False):
    """All that the 3D view's sidebar shows: as it first opens, or with every panel open."""
    layout, context, shown = Layout(), _Context(), {""}
    for panel in addon._CLASSES:
        if getattr(panel, "bl_space_type", "") != "VIEW_3D":
            continue
        folded = "DEFAULT_CLOSED" in getattr(panel, "bl_options", ()) and not unfolded
        has_parent = getattr(panel, "bl_parent_id", "") in shown
        if has_parent and not folded and getattr(panel, "poll", bool)(context):
            shown.add(panel.__name__)
            panel.draw(SimpleNamespace(layout=layout), context)
    return layout


def set_field(label, value):
    control = drawn(unfolded=True).named(label)
    setattr(control.holder, control.name, value)


def field(label):
    control = drawn(unfolded=True).named(label)
    return getattr(control.holder, control.name)
