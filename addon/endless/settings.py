"""What a material remembers of Make endless. Its Endless nodes hold the Seed and the ticks."""

from collections.abc import Callable
from typing import Any, Protocol

import bpy
from bpy.props import BoolProperty, EnumProperty, IntProperty, PointerProperty, StringProperty
from bpy.types import Context, Material, Scene

from ..data.endless_nodes import endless_nodes
from ..ui.properties import METHOD_ITEMS
from ..ui.seeds import seed_field
from .converting import change_setting, is_on, setting, switch
from .reading import COPIES_DIFFER, SEED

_SETTINGS = "patchfield_endless"

AXES_ITEMS = [
    ("AUTO", "Automatic", "Vary it along the axes on which the mesh repeats it"),
    ("U", "U", "Vary it from side to side of the image only"),
    ("V", "V", "Vary it up and down the image only"),
    ("BOTH", "Both", "Vary it both ways"),
]


class Endless(Protocol):
    seed: int
    copies_differ: bool
    method: str
    on: bool
    paused: bool
    axes: str
    varied: str
    report: str
    picture: str


class EndlessList(Protocol):
    before: bool
    index: int
    without_images: int
    linked: int


def _set_on(settings: Any, on: bool) -> None:
    settings.paused = False
    switch(settings.id_data, on)


class PatchfieldEndless(bpy.types.PropertyGroup):
    seed: seed_field(
        lambda self: setting(self.id_data, SEED),
        lambda self, seed: change_setting(self.id_data, SEED, seed),
    )
    copies_differ: BoolProperty(
        name=COPIES_DIFFER,
        description="Give each object and instance its own arrangement",
        get=lambda self: bool(setting(self.id_data, COPIES_DIFFER)),
        set=lambda self, differ: change_setting(self.id_data, COPIES_DIFFER, differ),
        options=set(),
    )
    method: EnumProperty(
        name="Method", description="For Synthesize again", items=METHOD_ITEMS, options=set()
    )
    on: BoolProperty(
        name="On",
        description="Untick to let this material repeat as it did",
        get=lambda self: self.paused or is_on(self.id_data),
        set=_set_on,
        options={"HIDDEN"},
    )
    paused: BoolProperty(description="It is off only while Before is shown", options={"HIDDEN"})
    axes: EnumProperty(description="What the artist chose", items=AXES_ITEMS, options={"HIDDEN"})
    varied: EnumProperty(description="How it does vary", items=AXES_ITEMS, options={"HIDDEN"})
    report: StringProperty(description="What was done and why, in lines", options={"HIDDEN"})
    picture: StringProperty(description="The image that the list shows", options={"HIDDEN"})


def _shows_before(_: object) -> bool:
    return any(endless_of(material).paused for material in bpy.data.materials)


def show_before(_: object, before: bool) -> None:
    """Turn all endless materials off for Show Before, or on again. Those the artist turned off stay off."""
    for material in bpy.data.materials:
        settings = endless_of(material)
        if (
            is_local(material)
            and settings.paused != before
            and endless_nodes(material)
            and settings.on
        ):
            switch(material, on=not before)
            settings.paused = before


class PatchfieldEndlessList(bpy.types.PropertyGroup):
    before: BoolProperty(
        name="Show Before",
        description="Let all materials repeat as they did before Make endless, in renders too",
        get=_shows_before,
        set=show_before,
        options={"HIDDEN"},
    )
    index: IntProperty(name="Material", description="Show why", default=-1, options={"HIDDEN"})
    without_images: IntProperty(description="Materials of the last click", options={"HIDDEN"})
    linked: IntProperty(description="Materials of the last click", options={"HIDDEN"})


def is_local(material: Material) -> bool:
    return not (material.library or material.override_library)


def endless_of(material: Material) -> Endless:
    return getattr(material, _SETTINGS)


def list_of(context: Context) -> EndlessList:
    return getattr(context.scene, _SETTINGS)


def forget(material: Material) -> None:
    settings = endless_of(material)
    settings.report, settings.axes, settings.paused = "", "AUTO", False


def attach() -> None:
    pointer: Callable[..., object] = PointerProperty  # the stubs say that it returns nothing
    setattr(Material, _SETTINGS, pointer(type=PatchfieldEndless))
    setattr(Scene, _SETTINGS, pointer(type=PatchfieldEndlessList))


def detach() -> None:
    delattr(Material, _SETTINGS)
    delattr(Scene, _SETTINGS)


CLASSES = (PatchfieldEndless, PatchfieldEndlessList)
