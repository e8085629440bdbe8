"""The sidebar's settings. The scene's are for the next new material, and each material has its own."""

from typing import Any

import bpy
from bpy.props import (
    BoolProperty,
    CollectionProperty,
    EnumProperty,
    FloatProperty,
    FloatVectorProperty,
    IntProperty,
    IntVectorProperty,
    PointerProperty,
    StringProperty,
)
from bpy.types import Context

from ...core.base.options import (
    DEFAULT_BLOCKS,
    DEFAULT_INCIDENCE,
    DEFAULT_JOINT,
    DEFAULT_JOINT_COLOR,
    DEFAULT_PATCHES,
    DEFAULT_VARIETY,
    MAX_BLOCKS,
    MAX_UNITS_ACROSS,
)
from ...core.loading.map_kinds import KINDS
from ...core.model.grid import MAX_PERIOD
from ...core.model.interchange import MAX_PATCHES
from ..data.settings_types import ListedFile
from ..jobs.inputs import note_home
from . import choosing, sizes, unit_settings
from .picture_settings import CORNERS, CROP, MASK, UNITS, releasing
from .seeds import material_seed, seed_field, set_material_seed

# A .blend stores an enum's place in its list, so these lists, and KINDS, grow only at their ends.
METHOD_ITEMS = [
    ("auto", "Automatic", "Pick the method that suits the sample"),
    ("quilt", "Quilt", "Join patches along cuts that go round stones and bricks"),
    ("feather", "Feather", "Fade patches into each other. For soft, cloudy samples"),
    (
        "interchange",
        "Interchange",
        "Scatter free-form patches over a tile, and choose which to keep",
    ),
    (
        "stitch",
        "Stitch",
        "Bend patches so that lines meet, as in straw. It makes a repeating tile that you can paint on",
    ),
    ("compat", "Compat", "Quilt from a fixed set of blocks, so that Reshuffle is immediate"),
    ("units", "Units", "Lay the sample's own pattern with whole bricks, tiles or boards"),
]
SHADER_ITEMS = [
    ("NODES", "Nodes", "Draw the texture with Blender's ordinary nodes, for Cycles and EEVEE"),
    (
        "OSL",
        "OSL",
        "Draw the texture with a script. Only Cycles runs it, on the CPU or with OptiX",
    ),
]
_SEARCH_ITEMS = [
    ("auto", "Automatic", "Whichever does better: at present, Exact"),
    ("exact", "Exact", "Try fewer patches, and compare each one in full"),
    (
        "tree",
        "Tree",
        "Search more patches, roughly. It fits closely, but uses the sample less evenly",
    ),
]
ALONG_ITEMS = [
    (
        "auto",
        "Automatic",
        "Vary the texture both ways, unless it has bands that must stay in place",
    ),
    (
        "x",
        "Along X",
        "Vary it from side to side only, as for a trim or a wall with dirt at its foot",
    ),
    ("y", "Along Y", "Vary it up and down only, as for a road that runs up the picture"),
]
_SOURCE_ITEMS = [
    ("FILE", "File", "A photograph, or a PBR set: any one map, its folder or its zip"),
    ("IMAGE", "Image", "An image in this .blend"),
    ("MATERIAL", "Material", "The images of the object's active material"),
]
_ALPHA_ITEMS = [
    ("auto", "Automatic", "A few large gaps are holes; transparency all over is a cut-out"),
    ("hole", "Hole", "Copy nothing from the transparent parts"),
    ("cutout", "Cut-out", "Keep the transparency in the material, as for a fence or leaves"),
    ("ignore", "Ignore", "Use the colour everywhere, as if it were opaque"),
]
_BOND_ITEMS = [
    ("grid", "Grid", "In straight rows and columns"),
    ("running", "Running Bond", "Each row is shifted by half a tile"),
    ("random", "Random Boards", "Each row is shifted by chance"),
    ("herringbone", "Herringbone", "Level and upright boards, in steps"),
]
_KIND_ITEMS = [(name, kind.label, "") for name, kind in KINDS.items()]

# Blender 4.5 marks a // path in red unless its property allows one.
_PATH_OPTIONS = {"PATH_SUPPORTS_BLEND_RELATIVE"} if bpy.app.version >= (4, 5) else set()


def incidence_property() -> object:
    define: Any = FloatProperty
    return define(
        name="Incidence",
        description="How thickly patches cover the repeating tile. Lower lets more of it show",
        subtype="FACTOR",
        default=DEFAULT_INCIDENCE,
        min=0,
        max=1,
    )


def _sample_path(name: str, description: str) -> object:
    define: Any = StringProperty
    return define(
        name=name,
        description=description,
        subtype="FILE_PATH",
        options=_PATH_OPTIONS,
        update=lambda settings, context: note_home(settings),
    )


def _unit_count(name: str, way: str) -> object:
    define: Any = IntProperty
    return define(
        name=name,
        description=f"How many bricks, tiles or boards the sample holds {way}. 0 finds them. "
        "Another sample sets it back to 0",
        min=0,
        max=MAX_UNITS_ACROSS,
        update=releasing(UNITS),
    )


def _shown_count(name: str, way: str) -> object:
    define: Any = IntProperty
    return define(
        name=name.title(),
        description=f"How many bricks, tiles or boards the sample holds {way}. If that was counted "
        "wrongly, correct it and synthesize again. 0 counts them anew",
        min=0,
        max=MAX_UNITS_ACROSS,
        get=lambda settings: unit_settings.shown_count(settings, name),
        set=lambda settings, count: setattr(settings, name, count),
        options={"HIDDEN"},
    )


def _hidden(define: Any, description: str) -> object:
    return define(description=description, options={"HIDDEN"})


def _take_role(file: ListedFile, context: Context) -> None:
    file.guessed = False


class PatchfieldFile(bpy.types.PropertyGroup):
    """One file of the sample. Its name is its path from the sample's folder."""

    kind: EnumProperty(
        name="Role", description="What this file holds", items=_KIND_ITEMS, update=_take_role
    )
    guessed: BoolProperty(
        description="Patchfield chose the role, not the artist", options={"HIDDEN"}
    )


class PatchfieldSettings(bpy.types.PropertyGroup):
    source: EnumProperty(
        name="Sample",
        description="Where the sample comes from",
        items=_SOURCE_ITEMS,
        update=choosing.take_source,
    )
    filepath: StringProperty(
        name="File",
        description="A photograph, any one map of a PBR set, or the set's folder or zip",
        subtype="FILE_PATH",
        options=_PATH_OPTIONS,
        update=choosing.take_file,
    )
    typed_path: StringProperty(  # `filepath`, without Blender's own button to browse
        name="File",
        description="A photograph, any one map of a PBR set, or the set's folder or zip",
        get=lambda settings: settings.filepath,
        set=lambda settings, path: choosing.choose_files(bpy.context, path),
        options={"HIDDEN"},
    )
    size: sizes.size_property(get=sizes.next_size, set=sizes.set_next_size)
    shown_size: sizes.size_property(
        get=sizes.shown_size, set=sizes.set_shown_size, options={"HIDDEN"}
    )
    files: CollectionProperty(type=PatchfieldFile)
    problem: StringProperty(description="Why the chosen file cannot be used", options={"HIDDEN"})
    image: PointerProperty(
        name="Image",
        description="The picture to copy",
        type=bpy.types.Image,
        update=choosing.take_image,
    )
    seed: IntProperty(name="Seed", description="Each number gives another choice of patches", min=0)
    material_seed: seed_field(material_seed, set_material_seed)
    method: EnumProperty(name="Method", description="How patches are joined", items=METHOD_ITEMS)
    patch: IntProperty(
        name="Patch",
        description="The size of the pieces copied from the sample. Make it larger than a stone or "
        "brick. 0 picks it from the sample. "
        "With any other size, Automatic does not look for whole bricks or tiles",
        subtype="PIXEL",
        min=0,
    )
    overlap: IntProperty(
        name="Overlap",
        description="How much room two patches have to hide their seam. 0 picks it from the sample. "
        "With any other size, Automatic does not look for whole bricks or tiles",
        subtype="PIXEL",
        min=0,
    )
    variety: FloatProperty(
        name="Mix Freely",
        description="Higher mixes the patches more freely; lower takes only those that fit best",
        subtype="FACTOR",
        default=DEFAULT_VARIETY,
        min=0,
        max=1,
    )
    search: EnumProperty(
        name="Search",
        description="How patches are found. With Exact or Tree, the Automatic method does not "
        "look for whole bricks or tiles",
        items=_SEARCH_ITEMS,
    )
    along: EnumProperty(
        name="Vary", description="The ways in which patches may move", items=ALONG_ITEMS
    )
    blocks: IntProperty(
        name="Blocks",
        description="How many pieces of the sample to choose among. More fit better, and take longer",
        default=DEFAULT_BLOCKS,
        min=4,
        max=MAX_BLOCKS,
    )
    patches: IntProperty(
        name="Patches",
        description="How many patches to prepare. More take longer, and repeat less",
        default=DEFAULT_PATCHES,
        min=1,
        max=MAX_PATCHES,
    )
    incidence: incidence_property()
    radius: IntProperty(
        name="Radius",
        description="The size of the round patches. 0 starts large and shrinks by itself",
        subtype="PIXEL",
        min=0,
    )
    auto_bend: BoolProperty(
        name="Automatic Bend",
        description="Let Patchfield choose how far patches may bend",
        default=True,
    )
    bend: IntProperty(
        name="Bend",
        description="How far a feature may be pulled to meet its neighbour across a seam",
        subtype="PIXEL",
        default=8,
        min=0,
    )
    rows: _unit_count("Rows", "from bottom to top")
    columns: _unit_count("Columns", "in one row")
    tone: FloatProperty(
        name="Tone",
        description="How much the brightness varies between bricks, tiles or boards. "
        "Another sample sets it back to 0",
        subtype="FACTOR",
        min=0,
        max=1,
        update=releasing(UNITS),
    )
    shown_rows: _shown_count("rows", "from bottom to top")
    shown_columns: _shown_count("columns", "in one row")
    shown_tone: FloatProperty(
        name="Tone",
        description="How much lighter or darker each brick, tile or board is than the next",
        subtype="FACTOR",
        min=0,
        max=1,
        get=unit_settings.shown_tone,
        set=unit_settings.set_shown_tone,
        options={"HIDDEN"},
    )
    tile_sizes: StringProperty(description="Which tiles keep its pattern", options={"HIDDEN"})
    mask: PointerProperty(
        name="Mask",
        description="An image that is white over what Fill should replace",
        type=bpy.types.Image,
    )
    band: IntProperty(
        name="Band",
        description="How far in from the borders Make seamless may change the picture. 0 picks it",
        subtype="PIXEL",
        min=0,
    )
    brush_sample: IntProperty(name="Sample", description="The sample to paint with", min=0)
    brush_radius: IntProperty(
        name="Radius",
        description="The brush's radius. When you drag, the part round the pointer that is always kept",
        subtype="PIXEL",
        default=48,
        min=1,
        soft_max=512,
    )
    guide: PointerProperty(
        name="Guide",
        description="An image of the whole tile: black for the first sample, up to white for the last",
        type=bpy.types.Image,
    )
    ground: _sample_path("Ground", "The sample for level, low ground")
    cliff: _sample_path("Cliff", "The sample for steep faces")
    peak: _sample_path("Peak", "The sample for high ground")
    flatten: BoolProperty(
        name="Flatten Lighting",
        description="Remove a photograph's uneven light, and leave out a shadow or glare",
    )
    straighten: BoolProperty(
        name="Straighten",
        description="Remove a photograph's tilt and perspective, found from the lines of its pattern",
    )
    use_corners: BoolProperty(
        name="Corners",
        description="Straighten by hand, from four corners of something that is a rectangle",
        update=releasing(CORNERS),
    )
    corners: FloatVectorProperty(
        name="Corners",
        description="Across and up the picture, from 0 to 1; anticlockwise from the bottom left",
        size=8,
        default=(0.1, 0.1, 0.9, 0.1, 0.9, 0.9, 0.1, 0.9),
        min=0,
        max=1,
        update=releasing(CORNERS),
    )
    use_crop: BoolProperty(
        name="Crop", description="Copy only from a part of the sample", update=releasing(CROP)
    )
    crop: FloatVectorProperty(
        name="Crop",
        description="How much to cut off this side of the sample",
        size=4,  # left, right, bottom, top
        min=0,
        max=100,
        precision=0,
        step=100,
        update=releasing(CROP),
    )
    exclude: PointerProperty(
        name="Exclude",
        description="An image that is white over whatever must not be copied, such as a stain",
        type=bpy.types.Image,
        update=releasing(MASK),
    )
    alpha: EnumProperty(
        name="Alpha", description="What transparency in the colour map means", items=_ALPHA_ITEMS
    )
    notes: StringProperty(description="What the last synthesis assumed", options={"HIDDEN"})
    use_tile: BoolProperty(
        name="Repeating Tile",
        description="Make a texture that repeats at a set size, so that its bake tiles. "
        "Otherwise it never repeats",
    )
    tile: IntVectorProperty(
        name="Size",
        description="The size at which the texture repeats",
        subtype="XYZ",
        size=2,
        default=(2048, 2048),
        min=1,
        max=MAX_PERIOD,
    )
    relief: BoolProperty(
        name="Guess Relief",
        description="Guess height and normal maps for a sample that has neither",
        default=True,
    )
    invert_relief: BoolProperty(
        name="Invert", description="Turn the guessed relief over, so that its hollows become bumps"
    )
    use_faces: BoolProperty(
        name="Tile Faces",
        description="Each picture is one whole tile or board, and they are laid as a floor",
    )
    bond: EnumProperty(name="Bond", description="How the faces are laid", items=_BOND_ITEMS)
    joint: FloatProperty(
        name="Joint",
        description="The joints' width, as a share of a face's narrower side",
        subtype="PERCENTAGE",
        default=100 * DEFAULT_JOINT,
        min=0,
        soft_max=10,
        max=100,
        precision=1,
    )
    joint_color: FloatVectorProperty(
        name="Joint Colour",
        description="The colour of the grout between the faces",
        subtype="COLOR_GAMMA",
        default=[value / 255 for value in DEFAULT_JOINT_COLOR],
        min=0,
        max=1,
    )
    face_names: _hidden(StringProperty, "The files that were chosen together, in lines")
    homes: _hidden(StringProperty, "The folders that the .blend has been in, in lines")

    # Only the scene uses these.
    pending_on: _hidden(StringProperty, "The material for which a new one is offered")
    corners_sample: _hidden(IntProperty, "The picture that the corners were placed on")
    crop_sample: _hidden(IntProperty, "The picture that was cropped")
    mask_sample: _hidden(IntProperty, "The picture that the mask was used on")
    units_sample: _hidden(IntProperty, "The picture that Rows, Columns and Tone were used on")
    dropped: _hidden(StringProperty, "Which of those were turned off for another picture")

    # Only a material uses these.
    picture: _hidden(IntProperty, "The picture that it was made of")
    origin: _hidden(StringProperty, "The material whose images it was made of")
    prepared: _hidden(StringProperty, "What was done to the sample that it holds, as JSON")
    sample_notes: _hidden(StringProperty, "What was assumed of that sample, in lines")
    thumbnail: _hidden(StringProperty, "A small picture of that sample")
    baked_from: PointerProperty(type=bpy.types.Material, options={"HIDDEN"})


CLASSES = (PatchfieldFile, PatchfieldSettings)

# The type stubs know neither that properties are values nor that Scene takes new ones.
_SCENE: Any = bpy.types.Scene
_MATERIAL: Any = bpy.types.Material
_POINTER: Any = PointerProperty


def attach(terrain: type) -> None:
    _MATERIAL.patchfield_terrain = _POINTER(type=terrain)
    _SCENE.patchfield = _POINTER(type=PatchfieldSettings)
    _MATERIAL.patchfield = _POINTER(type=PatchfieldSettings)


def detach() -> None:
    del _SCENE.patchfield, _MATERIAL.patchfield, _MATERIAL.patchfield_terrain
