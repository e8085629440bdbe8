"""Guessing a file's role from its pixels, where its name leaves that open. Every guess adds a note."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np

from ..base.errors import PatchfieldError
from ..base.masks import same_shape
from .map_kinds import KINDS, MapFile, Part, roles_of
from .map_words import COLOR_LETTERS, DOUBTS, EVERYDAY
from .pixel_kinds import PixelKind, has_relief, pixel_kind_of

GLOSS_IN_ALPHA = {"metallic": "metallic_gloss", "specular": "specular_gloss"}
_CHANNELS = {None: "red, green and blue", "r": "red", "g": "green", "b": "blue", "a": "alpha"}


def with_guessed_roles(
    files: list[MapFile], read: Callable[[Path], np.ndarray], notes: list[str]
) -> list[MapFile]:
    """Return the files with every "auto" kind resolved. Only those in doubt are read."""

    @cache
    def pixel_kind_at(path: Path) -> PixelKind | None:
        try:
            return pixel_kind_of(read(path))
        except PatchfieldError:
            return None  # if the file is used, reading it will say why

    files = _with_picked_color(_with_colorful_letter(files, pixel_kind_at), pixel_kind_at, notes)
    files = _without_misfits(files, pixel_kind_at)
    unknown = [file for file in files if file.kind == "auto"]
    if not unknown:
        return files
    named = [file for file in files if file.parts]
    first = pixel_kind_at(named[0].path) if named else None
    pixel_kinds = {
        file: found
        for file in unknown
        if (found := pixel_kind_at(file.path))
        and (not first or same_shape(found.shape, first.shape))
    }
    colors = [file for file, found in pixel_kinds.items() if found.picture == "color"]
    is_set = any(file.word or not file.kind_is_guess for file in named)
    if not is_set and first and first.picture == "normal" and len(colors) == 1:
        files = [replace(file, kind="auto") if file.parts else file for file in files]
        pixel_kinds[replace(named[0], kind="auto")] = first  # the picked file is the normal map
    elif not is_set and named and colors:  # a normal map may belong to any of the photographs
        quiet = [file for file in unknown if file not in pixel_kinds or file in colors]
        return [_unused(file) if file in unknown else file for file in files if file not in quiet]
    elif not named and (
        len(colors) != 1 or all(x.picture != "normal" for x in pixel_kinds.values())
    ):
        if len(unknown) > 1:
            raise _too_many(unknown)
        return [replace(file, kind="color") if file in unknown else file for file in files]

    result, roles = [], roles_of(files)
    for file in files:
        if file.kind == "auto":
            file = replace(
                file, kind=_kind_by_pixels(file, pixel_kinds.get(file), roles), loose=False
            )
            roles |= file.roles
            if file.parts:
                notes.append(f"{file.path.name} was taken as {_label(file)}, from how it looks")
        result.append(file)
    return result


def _too_many(files: list[MapFile]) -> PatchfieldError:
    names = ", ".join(file.path.name for file in files)
    return PatchfieldError(
        f"{files[0].path.parent}: holds {len(files)} materials, or maps whose names do not say "
        f"which is which ({names}); pick one, or give each a role"
    )


def _kind_by_pixels(file: MapFile, pixel_kind: PixelKind | None, roles: set[str]) -> str:
    if pixel_kind is None:
        return "ignore"
    if file.word in ("mask", "masks"):
        return "mask_map" if pixel_kind.has_alpha and pixel_kind.picture != "grey" else "ignore"
    kind = {"normal": "normal", "color": "color"}.get(pixel_kind.picture)
    if pixel_kind.picture == "grey" and file.word in ("b", "d"):  # bump, or displacement
        kind = "height"
    return kind if kind and kind not in roles else "ignore"


def _with_colorful_letter(
    files: list[MapFile], pixel_kind_at: Callable[[Path], PixelKind | None]
) -> list[MapFile]:
    """Give the colour role to whichever lettered file, such as wall_A or wall_D, is coloured."""
    lettered = [file for file in files if file.word in COLOR_LETTERS and file.kind != "ignore"]
    first = next((file for file in lettered if file.kind == "color"), None)
    if first is None or len(lettered) < 2 or _picture(pixel_kind_at(first.path)) in ("color", None):
        return files
    better = next(
        (file for file in lettered if _picture(pixel_kind_at(file.path)) == "color"), None
    )
    if better is None:
        return files
    swapped = {first: replace(first, kind="auto"), better: replace(better, kind="color")}
    return [swapped.get(file, file) for file in files]


def _with_picked_color(
    files: list[MapFile], pixel_kind_at: Callable[[Path], PixelKind | None], notes: list[str]
) -> list[MapFile]:
    """Make the picked file the colour if its pixels look like one, even if it is called shed_metal.jpg."""
    picked = next((file for file in files if file.picked and file.parts), None)
    others = [file for file in files if file != picked]
    colors = [file for file in others if "color" in file.roles]
    if picked is None or "color" in picked.roles or not all(file.kind_is_guess for file in colors):
        return files
    found = pixel_kind_at(picked.path)
    if found is None or found.picture != "color":
        return files
    if any(_is_surely_a_map(file) for file in others):
        # It lies among maps, where a specular or emission map may well be coloured.
        is_color = found.photograph and picked.kind not in ("specular", "emission")
    else:
        is_color = found.photograph or (len(picked.parts) == 1 and "normal" not in picked.roles)
    if not is_color:
        return files
    notes.append(
        f"{picked.path.name} looks like a colour picture, so it was taken as the colour and not as "
        f"{_label(picked)}; change its role if it is that"
    )
    # The maps of shed.jpg do not fit shed_metal.jpg, but wall_A and wall_D share theirs.
    apart = colors and picked.word not in COLOR_LETTERS
    return [replace(picked, kind="color", loose=False)] + [
        _unused(file) if file.kind_is_guess and (apart or file in colors) else file
        for file in others
    ]


def _is_surely_a_map(file: MapFile) -> bool:
    """Whether the user gave the file its role, or a word did that materials are not called by."""
    is_telling = bool(file.word) and file.word not in EVERYDAY
    return bool(file.parts) and (is_telling or not file.kind_is_guess)


def _without_misfits(
    files: list[MapFile], pixel_kind_at: Callable[[Path], PixelKind | None]
) -> list[MapFile]:
    """Leave out files that are in the set on slight grounds and do not look like what they are taken for."""
    sure = next((file for file in files if file.parts and not file.loose), None)

    def fits(file: MapFile) -> bool:
        if file.kind == "listed" and file.word:  # wall_metal_height may be a metal wall's height
            found = pixel_kind_at(file.path)
            return found is None or found.picture != "grey" or found.has_alpha
        if file.word in EVERYDAY and file.parts and "color" not in file.roles:
            found = pixel_kind_at(file.path)
            if found and found.photograph:
                return False
        if not (file.parts and (file.loose or file.word in DOUBTS)) or not file.kind_is_guess:
            return True
        found = pixel_kind_at(file.path)
        if found is None:
            return not file.loose
        beside = pixel_kind_at(sure.path) if sure and file.loose else None
        if beside and min(found.shape) > 16 and not same_shape(found.shape, beside.shape):
            return False
        tinted = {"color", "emission", "normal", "specular"}
        grey = len(file.parts) == 1 and not file.roles & tinted
        grey |= file.loose and file.word in ("s", "e")  # or it may be another photograph
        packs_gloss = file.kind in GLOSS_IN_ALPHA and found.has_alpha and file.word != "m"
        return not grey or found.picture == "grey" or packs_gloss

    return [file if fits(file) else _unused(file) for file in files]


def reconsidered(file: MapFile, pixels: np.ndarray, others: set[str], notes: list[str]) -> MapFile:
    """Correct a file's guessed kind by its pixels. `others` are the roles of the other files."""
    if not file.kind_is_guess or file.wiring:
        return file
    pixel_kind, name = pixel_kind_of(pixels), file.path.name
    if file.roles == {"normal"} and pixels.shape[2] != 2 and pixel_kind.picture == "grey":
        file = replace(file, kind="ignore" if "height" in others else "height")
        notes.append(f"{name} is grey, so it is no normal map" + _taken(file))
    elif file.kind == "height" and pixel_kind.picture == "normal":
        file = replace(file, kind="ignore" if "normal" in others else "normal")
        notes.append(f"{name} looks like a normal map, not a height" + _taken(file))
    elif file.kind in GLOSS_IN_ALPHA and pixel_kind.has_alpha and "roughness" not in others:
        file = replace(file, kind=GLOSS_IN_ALPHA[file.kind])
        notes.append(f"The alpha of {name} was taken as smoothness, as Unity packs it")
    elif file.kind == "mask_map" and "height" not in others and pixels.shape[2] > 2:
        if has_relief(pixels[..., 2:3]):
            file = replace(file, kind="mask_map_height")
            notes.append(
                f"The blue of {name} was taken as height, as in Unity's terrain layers. "
                "If it is a detail mask, change the file's role"
            )
    elif file.kind == "listed":
        if pixel_kind.has_alpha and file.parts[-1].inverted:  # Unity keeps smoothness there
            file = replace(file, kind="listed_alpha")
        notes.append(
            f"{name} was read as its name lists: {', '.join(map(_place, file.parts))}; "
            "change its role if it is packed otherwise"
        )
    elif file.kind == "color" and not file.word and pixel_kind.picture == "normal":
        notes.append(f"{name} was taken as the colour, but looks like a normal map")
    if file.parts and file.word in DOUBTS and file.kind != "color":
        notes.append(
            f"{name} was taken as {_label(file)}, but _{file.word.upper()} may also be "
            f"{DOUBTS[file.word]}; change its role if it is"
        )
    elif file.parts and file.loose:
        notes.append(f"{name} was taken as {_label(file)}, though its name leaves that in doubt")
    return file


def _place(part: Part) -> str:
    label = KINDS["gloss" if part.inverted else part.role].label
    return f"{label.lower()} in {_CHANNELS[part.channel]}"


def _picture(pixel_kind: PixelKind | None) -> str | None:
    return pixel_kind.picture if pixel_kind else None


def _unused(file: MapFile) -> MapFile:
    return replace(file, kind="ignore")


def _taken(file: MapFile) -> str:
    return f", and was taken as {_label(file)}" if file.parts else ""


def _label(file: MapFile) -> str:
    """Return the kind's label as the sidebar shows it, in quotes."""
    return f'"{KINDS[file.kind].label}"'
