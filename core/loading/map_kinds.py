"""What an image file can hold: one role's map, or something that turns into one or more."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path

from ..base.roles import ROLES
from .file_names import readings
from .map_words import listed_kinds


@dataclass(frozen=True)
class Part:
    role: str
    channel: str | None = None  # one of "rgba"; None is the picture without its alpha
    inverted: bool = False  # for a normal map, its green


@dataclass(frozen=True)
class Kind:
    label: str
    parts: tuple[Part, ...]


@dataclass(frozen=True)
class MapFile:
    path: Path
    kind: str  # a key of `KINDS`
    wiring: Part | None = None  # how a material's nodes use the file, if that is known
    # Whether the kind is Patchfield's guess, which pixels may overrule, and not the user's statement.
    kind_is_guess: bool = False
    word: str = ""  # the word in the file's name that the guess rests on, if there is one
    loose: bool = False  # its name leaves in doubt that it is of the set
    picked: bool = False  # the user chose this file and no other

    @property
    def parts(self) -> tuple[Part, ...]:
        if self.kind in LISTED:
            words = [self.word] if self.word else [name.word for name in readings(self.path.stem)]
            kinds = max(map(listed_kinds, words), key=len)
            return _listed_parts(kinds, last_in_alpha=self.kind == "listed_alpha")
        return (self.wiring,) if self.wiring else KINDS[self.kind].parts

    @property
    def roles(self) -> set[str]:
        return {part.role for part in self.parts}


def _listed_parts(kinds: tuple[str, ...], *, last_in_alpha: bool) -> tuple[Part, ...]:
    channels: list[str | None] = list("rgba"[: len(kinds)])
    if kinds[:1] in (("color",), ("normal",)):
        channels = [None, "a"]
    elif kinds and last_in_alpha:
        channels[-1] = "a"
    return tuple(
        replace(part, channel=channel)
        for kind, channel in zip(kinds, channels, strict=True)
        for part in KINDS[kind].parts
    )


def _packed(label: str, *roles: str) -> Kind:
    return Kind(label, tuple(Part(role, "rgb"[index]) for index, role in enumerate(roles)))


_LABELS = {"ao": "Ambient occlusion"}
_GLOSS_IN_ALPHA = Part("roughness", "a", inverted=True)
_MASK_MAP = (Part("metallic", "r"), Part("ao", "g"), _GLOSS_IN_ALPHA)

KINDS = {role: Kind(_LABELS.get(role, role.title()), (Part(role),)) for role in ROLES} | {
    "normal_gl": Kind("Normal, OpenGL", (Part("normal"),)),
    "normal_dx": Kind("Normal, DirectX", (Part("normal", inverted=True),)),
    "gloss": Kind("Gloss", (Part("roughness", inverted=True),)),
    "orm": _packed("ORM or ARM", "ao", "roughness", "metallic"),
    "rma": _packed("RMA", "roughness", "metallic", "ao"),
    "mra": _packed("MRA", "metallic", "roughness", "ao"),
    "ord": _packed("ORD", "ao", "roughness", "height"),
    "color_height": Kind("Color, height in alpha", (Part("color"), Part("height", "a"))),
    "normal_roughness": Kind(
        "Normal, roughness in alpha", (Part("normal"), Part("roughness", "a"))
    ),
    "metallic_roughness": Kind(
        "glTF metal and rough", (Part("metallic", "b"), Part("roughness", "g"))
    ),
    "metallic_gloss": Kind("Metallic, gloss in alpha", (Part("metallic", "r"), _GLOSS_IN_ALPHA)),
    "ignore": Kind("Not used", ()),
    "auto": Kind("Tell from its pixels", ()),
    "depth": Kind("Depth (white is deep)", (Part("height", inverted=True),)),
    "ram": _packed("RAM", "roughness", "ao", "metallic"),
    "height_roughness": _packed("DpR", "height", "roughness"),
    "mask_map": Kind("Unity mask map", _MASK_MAP),
    "mask_map_height": Kind("Unity mask map, height in blue", (*_MASK_MAP, Part("height", "b"))),
    "color_gloss": Kind("Color, gloss in alpha", (Part("color"), _GLOSS_IN_ALPHA)),
    "normal_gloss": Kind("Normal, gloss in alpha", (Part("normal"), _GLOSS_IN_ALPHA)),
    "specular_gloss": Kind("Specular, gloss in alpha", (Part("specular"), _GLOSS_IN_ALPHA)),
    "listed": Kind("Packed as its name lists", ()),
    "listed_alpha": Kind("Packed as its name lists, the last in alpha", ()),
}
LISTED = ("listed", "listed_alpha")  # the kinds whose parts are read from each file's name


def roles_of(files: Iterable[MapFile]) -> set[str]:
    return {role for file in files for role in file.roles}
