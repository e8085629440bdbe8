"""Reading a file's name: which material it belongs to, and what it holds."""

import re
import unicodedata
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

from ..images.formats import READ_SUFFIXES
from .map_words import (
    CONVENTIONS,
    ENDINGS,
    FILLER,
    MEANINGS,
    PREVIEWS,
    TRAILERS,
    WORKFLOWS,
    listed_kinds,
    meaning,
)

IMAGE_SUFFIXES = READ_SUFFIXES

_LONGEST_WORD = 6  # tokens, as in Metallic_Ambient_Occlusion_Detail_Mask_Smoothness
_RESOLUTION = re.compile(r"(?<![0-9])([0-9]{1,2})k(?![a-z])", re.IGNORECASE)
_PIXELS = re.compile(
    r"(?<![a-z0-9])(256|512|1024|2048|4096|8192|16384)(x[0-9]+|px)?(?![a-z0-9])", re.IGNORECASE
)
_LEVEL_OR_DEPTH = re.compile(r"(?<![a-z])lod[0-9]+|(?<![0-9])(8|16|32)[ _-]?bits?", re.IGNORECASE)
_NON_COLOR = re.compile(r"non[ _-]?colou?r", re.IGNORECASE)
_BEAMNG = re.compile(r"(_[a-z]{1,2})\.(color|normal)$")  # says the role twice: wall_nm.normal
_CAMEL = re.compile(r"(?<=[a-z])(?=[A-Z][a-z]|[A-Z]{2,3}$)")

Tokens = tuple[str, ...]


@dataclass(frozen=True)
class Name:
    """One way to read a name: the material, the map's word, and what follows it."""

    before: Tokens
    word: str = ""
    after: Tokens = ()
    kind: str | None = None  # a key of `map_kinds.KINDS`, or None if the name does not say
    resolution: int = 0  # in pixels, or 0
    leads: bool = False  # the word stands first, and `before` is what follows it

    @property
    def key(self) -> str:
        return key_of(self.before)

    @property
    def rest(self) -> Tokens:
        """The tokens after the map's word, without workflows or variant and depth numbers (VAR1, DISP16)."""
        return tuple(t for t in self.after if not t.isdigit() and t not in WORKFLOWS)

    @property
    def material(self) -> Tokens:
        return (*self.before, *self.rest)

    @property
    def letter(self) -> bool:
        """Whether the kind rests on a weak word, such as a letter or two, which may be chance."""
        return bool(self.word) and meaning(self.word).weak

    @property
    def unreal(self) -> bool:
        return self.before[:1] == ("t",)

    @property
    def preview(self) -> bool:
        if self.word:
            return bool((PREVIEWS - {"flat"}) & {*(self.before if self.leads else self.after)})
        return bool(PREVIEWS & {*(self.after or self.before)})


def key_of(tokens: Iterable[str]) -> str:
    """Join tokens into a key that matches BrickWall with brick_wall, but not wall_1_2 with wall_12."""
    return "".join(f"{token}." if token.isdigit() else token for token in tokens)


def without_suffix(name: str) -> str:
    stem, dot, suffix = name.rpartition(".")
    return stem if stem and dot + suffix.lower() in IMAGE_SUFFIXES else name


def parse_name(stem: str) -> Name:
    """Return the likeliest reading of a lone name. `grouping` does better, from the names beside it."""
    return readings(stem)[0]


def wordless(stem: str) -> Name:
    return Name(_plain(_tokens(stem)), resolution=resolution_of(stem))


def resolution_of(text: str) -> int:
    if found := _RESOLUTION.search(text):
        return 1024 * int(found[1])
    if found := _PIXELS.search(text):
        return int(found[1])
    return 0


def readings(stem: str) -> list[Name]:
    """Return what the name may mean, the likeliest first.

    Materials are often called Metal or Rough, so the map's word is the last one. An earlier one
    counts if the last may be chance, as in wall_normal_a.
    """
    tokens = _tokens(stem)
    spans = list(_spans(tokens))
    if _names_workflow(stem):  # the last word of wall_AO_2K_METALNESS is no channel
        spans = [(a, b) for a, b in spans if not listed_kinds(_word(tokens[a:b]))]
    weak = [(a, b) for a, b in spans if meaning(_word(tokens[a:b])).weak]
    strong = [span for span in spans if span not in weak]
    weak = [
        (a, b) for a, b in weak if _only_numbers(tokens[b:]) and (a or b - a > 1 or tokens[0][1:])
    ]
    last = _ending_last(strong)
    earlier = _ending_last([span for span in strong if span[1] <= last[0][0]]) if last else []
    if earlier and earlier[0][0] and _names_workflow(stem):
        mistaken = _word(tokens[slice(*earlier[0])]) in ("metal", "rough")
        last = last + earlier if mistaken else earlier + last
    # In T_Metal_D the letter is the map's word.
    sure = [(a, b) for a, b in weak if b - a == 1 and (tokens[0] == "t" or tokens[a] in ("d", "n"))]
    found = [_reading(tokens, *span) for span in dict.fromkeys(sure + last + weak)]
    return [replace(name, resolution=resolution_of(stem)) for name in found] or [wordless(stem)]


def leading_reading(stem: str) -> Name | None:
    """Read a name whose map's word comes first (normal_metal_plate). Other names must vouch for it."""
    tokens = _tokens(stem)
    stops = [b for a, b in _spans(tokens) if a == 0 and not meaning(_word(tokens[:b])).weak]
    if not stops:
        return None
    return replace(_reading(tokens, 0, max(stops)), resolution=resolution_of(stem))


def _names_workflow(stem: str) -> bool:
    return bool(re.search(rf"([0-9]k|hires)_({'|'.join(WORKFLOWS)})$", stem, re.IGNORECASE))


def _reading(tokens: list[str], start: int, stop: int) -> Name:
    word = _word(tokens[start:stop])
    kind = meaning(word).kind
    if kind == "normal":  # normal1-ogl, or DirectX_Normal
        near = tokens[max(start - 1, 0) :]
        kind = next((CONVENTIONS[token] for token in near if token in CONVENTIONS), kind)
    before, after = _plain(tokens[:start]), _trailing(tokens[stop:])
    if before:
        return Name(before, word, after, kind)
    return Name(after, word, (), kind, leads=True)


def _tokens(stem: str) -> list[str]:
    text = _NON_COLOR.sub(" noncolor ", unicodedata.normalize("NFC", _BEAMNG.sub(r"\1", stem)))
    text = _LEVEL_OR_DEPTH.sub(" ", _RESOLUTION.sub(" ", text))
    tokens, sizeless = _split(text), _split(_PIXELS.sub(" ", text))
    # Only in a map's name is 1024 a size. IMG_1024 is a photograph's number.
    return sizeless if any(_spans(sizeless)) else tokens


def _split(text: str) -> list[str]:
    tokens = []
    for piece in re.findall(r"\d+|[^\W\d_]+", text):
        whole = piece.casefold()
        if _word([whole]) or whole in TRAILERS or whole in FILLER:
            tokens.append(whole)
        else:  # "StoneWallNormal"
            tokens += _CAMEL.sub(" ", piece.replace("OpenGL", "Opengl")).casefold().split()
    if tokens and not any(_spans(tokens)):
        last = tokens[-1].removesuffix("map")
        if ending := max((word for word in ENDINGS if last.endswith(word)), key=len, default=""):
            tokens[-1:] = [last.removesuffix(ending), ending]
    return tokens


def _word(tokens: list[str]) -> str:
    """The map's word that the tokens spell, or ""."""
    text = "".join(tokens)
    if text in MEANINGS:
        # Letters that stand apart are not a word: wall_a_o, or T_Brick_B_C.
        return "" if len(tokens) > 1 and len(text) <= 2 else text
    for ending in ("map", "texture", "tex"):
        word = text.removesuffix(ending)
        if len(tokens) == 1 and word in MEANINGS and not MEANINGS[word].weak:
            return word
    return text if listed_kinds(text) else ""


def _spans(tokens: list[str]) -> Iterator[tuple[int, int]]:
    """Each run of tokens that spells a word. Of those that end together, the longest comes first."""
    for stop in range(len(tokens), 0, -1):
        for start in range(max(stop - _LONGEST_WORD, 0), stop):
            if _word(tokens[start:stop]):
                yield start, stop


def _ending_last(spans: list[tuple[int, int]]) -> list[tuple[int, int]]:
    return [span for span in spans if span[1] == spans[0][1]]


def _only_numbers(tokens: list[str]) -> bool:
    return all(token.isdigit() for token in _trailing(tokens))


def _plain(tokens: list[str]) -> Tokens:
    return tuple(token for token in tokens if token not in FILLER)


def _trailing(tokens: list[str]) -> Tokens:
    return tuple(token for token in _plain(tokens) if token not in TRAILERS)
