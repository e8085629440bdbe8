"""Finding the files of one material from what the user picked, by their names alone."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from ..base.errors import PatchfieldError, reason
from ..base.files import PathLike
from ..images.formats import UNREAD_SUFFIXES, unread_message
from . import folders
from .file_names import IMAGE_SUFFIXES, parse_name, resolution_of, wordless
from .grouping import Entry, Set, cousins, entries_of, is_layer, is_material, offered, sets_of
from .map_kinds import KINDS, LISTED, MapFile, roles_of
from .map_words import COLOR_LETTERS, EVERYDAY, PREVIEWS, WORKFLOWS
from .preference import by_preference

MOST_NAMED = 24  # of the other images beside a set
_MAP_FOLDERS = {"textures", "texture", "tex", "maps", "images", "regular", *WORKFLOWS}


def find_maps(
    paths: Iterable[PathLike],
    given: Mapping[str, PathLike] | None = None,
    skip: Iterable[Path] = (),
) -> list[MapFile]:
    """Return the material's files, in the order in which they claim roles.

    `paths` are maps of the material, or its folder or zip. `given` names a file for some kinds
    outright. Files in `skip` are not maps. Spare files, and other images beside the set, are
    "ignore". Those that only their pixels can place are "auto".
    """
    stated = [
        MapFile(Path(path), _stated_kind(kind, Path(path))) for kind, path in (given or {}).items()
    ]
    picked = list(dict.fromkeys(Path(path) for path in paths))
    if not picked and not stated:
        raise PatchfieldError("no sample was given")
    for path in picked + [file.path for file in stated]:
        _check_exists(path)
    taken = {file.path.resolve() for file in stated} | {path.resolve() for path in skip}
    places = [path for path in picked if folders.is_folder(path)]
    files = [path for path in picked if path not in places]
    members, beside = _around(files, taken) if files else ([], [])
    for folder in places:
        inside, others = _in_folder(folder, taken)
        members, beside = members + inside, beside + others
    if len(places) > 1 and len({entry.path.parent for entry in members}) > 1:
        raise PatchfieldError(f"{places[0]} and {places[1]} are two materials; pick one")
    found: dict[Path, MapFile] = {}
    for entry in by_preference(members, files):
        found.setdefault(entry.path, replace(entry.file, picked=picked == [entry.path]))
    others = [path for path in dict.fromkeys(beside) if path not in found]
    found |= {
        path: MapFile(path, "ignore", kind_is_guess=True) for path in others[: MOST_NAMED + 1]
    }
    result = _without_spares(stated + [f for f in found.values() if f.path.resolve() not in taken])
    if all(file.kind == "ignore" for file in result):
        raise PatchfieldError(f"{(picked or [stated[0].path])[0]}: no file here has a role")
    return result


def material_name(files: list[MapFile]) -> str:
    """Name a material by what its files' names have in common, or else by their folder."""
    used = [file.path for file in files if file.parts]
    used = used or [file.path for file in files if file.kind != "ignore"]
    stem = used[0].stem
    if len(used) == 1:
        return used[0].name
    shared = next(
        (i for i in range(len(stem)) if any(p.stem[: i + 1] != stem[: i + 1] for p in used)),
        len(stem),
    )
    while 0 < shared < len(stem) and stem[shared - 1].isalnum() and stem[shared].islower():
        shared -= 1
    archive = folders.zip_of(used[0])
    return stem[:shared].strip(" _-.") or (
        archive.stem if archive else used[0].resolve().parent.name
    )


def _check_exists(path: Path) -> None:
    try:
        found = folders.exists(path)
    except OSError as error:
        raise PatchfieldError(f"{path}: cannot be read ({reason(error)})") from error
    if not found:
        raise PatchfieldError(f"{path}: no such file or folder")


def _stated_kind(kind: str, path: Path) -> str:
    kind = {"arm": "orm"}.get(kind.lower(), kind.lower())
    if kind not in KINDS:
        raise PatchfieldError(f"{path}: {kind!r} is not a role; use one of {', '.join(KINDS)}")
    named = parse_name(path.stem).kind
    return named if kind == "normal" and named in ("normal_gl", "normal_dx") else kind


def _pictures(files: Iterable[Path], suffixes: tuple[str, ...] = IMAGE_SUFFIXES) -> list[Path]:
    return [path for path in files if path.suffix.lower() in suffixes]


def _around(files: list[Path], taken: set[Path]) -> tuple[Set, list[Path]]:
    """The picked files with the rest of their set, and the images that they leave unused."""
    siblings = []
    for folder in dict.fromkeys(path.parent for path in files):
        with suppress(PatchfieldError):  # the picked files may be readable all the same
            siblings += folders.contents(folder)[0]
    entries = entries_of(list(dict.fromkeys(files + _pictures(siblings))))
    every = sets_of(entries, files)
    sets = [s for s in every if any(e.path in files and e.name.kind != "auto" for e in s)]
    if len(files) > 1:
        members = _of_several(entries[: len(files)], sets, taken)
    elif sets and not entries[0].loose and (is_material(sets[0]) or _is_color(files[0], sets[0])):
        members = sets[0]
    else:
        members = [_as_color(entries[0]), *cousins(entries[0], entries, numbered=False)]
    return members, _beside(members, entries, every, siblings)


def _is_color(path: Path, members: Set) -> bool:
    return any(entry.path == path and "color" in entry.roles for entry in members)


def _of_several(picked: Set, sets: list[Set], taken: set[Path]) -> Set:
    paths = {entry.path for entry in picked}
    colored = [members for members in sets if "color" in offered(members)]
    colored = [s for s in colored if any(_is_color(path, s) for path in paths)] or colored
    colored = [s for s in colored if not is_layer(s, colored)]
    if len(colored) > 1:
        raise _two_sets(picked[0].path.parent, colored)
    chosen = [entry for members in colored for entry in members]
    # Other picked files join whatever they are called, but bring their own sets only if none has colour.
    chosen += [e for s in sets if s not in colored for e in s if e.path in paths or not colored]
    placed = {entry.path for entry in chosen if entry.name.kind != "auto"}
    nameless = [entry for entry in picked if entry.path not in placed]
    wanting = [e for e in nameless if not e.name.preview and e.path.resolve() not in taken]
    chosen = [entry for entry in chosen if entry.path not in {e.path for e in nameless}]
    if len(wanting) == 1 and not colored:
        return [*chosen, _as_color(wanting[0]), *(e for e in nameless if e not in wanting)]
    if (
        wanting
        and not chosen
        and len(cousins(wanting[0], wanting, numbered=True)) < len(wanting) - 1
    ):
        raise PatchfieldError(
            f"{wanting[0].path} and {wanting[1].path.name}: their names do not say which map is "
            "which; pick one, or give each a role"
        )
    needed = not {"color", "normal"} <= offered(chosen)
    return chosen + [e.of_kind("auto") if needed and e in wanting else e for e in nameless]


def _as_color(entry: Entry) -> Entry:
    return Entry(entry.path, replace(entry.name, kind="color", word=""))


def _beside(members: Set, entries: Set, sets: list[Set], files: list[Path]) -> list[Path]:
    """List the images to report as unused, the set's own first. A lone photograph ignores other ones."""
    key = members[0].name.key
    unread = _pictures(files, UNREAD_SUFFIXES)
    if is_material(members):
        return [e.path for e in sorted(entries, key=lambda e: e.name.key != key)] + unread
    colored = {entry.path for s in sets if "color" in offered(s) for entry in s}
    own = any(entry.name.key == key for s in sets if is_material(s) for entry in s)
    own = own or bool(members[0].name.word)
    return [
        entry.path
        for entry in entries
        if (own and entry.name.key == key)
        or (_is_data(entry) and entry.path not in colored and _are_alike(entry, members[0]))
    ] + [entry.path for entry in entries_of(unread) if entry.name.word and entry.name.key == key]


def _is_data(entry: Entry) -> bool:
    return bool(entry.roles) and entry.name.word not in EVERYDAY


def _are_alike(one: Entry, other: Entry) -> bool:
    if one.name.leads and {*one.name.before} <= {*other.name.before}:  # Normal_1001, texture_1001
        return True
    words = {token for token in one.name.before if len(token) > 2 and not token.isdigit()}
    return one.name.before[:1] in ((), other.name.before[:1]) or bool(words & {*other.name.before})


def _levels(folder: Path) -> list[list[Path]]:
    """The files of a folder, and of two levels below it: downloads have textures/ or REGULAR/2K/."""
    files, inner = folders.contents(folder)
    levels = [files]
    for _ in range(8):  # a folder that only wraps another does not count
        if len(inner) != 1 or _pictures(levels[0]):
            break
        files, inner = folders.contents(inner[0])
        levels[0] = levels[0] + files
    for _ in range(2):
        wanted = [p for p in inner if p.name[0] != "_" and p.name.lower() not in PREVIEWS]
        found = []
        for place in wanted:
            with suppress(PatchfieldError):  # one locked folder must not hide the others
                found.append(folders.contents(place))
        levels.append([path for files, _ in found for path in files])
        inner = [place for _, places in found for place in places]
    return levels


def _entries_below(folder: Path, paths: list[Path]) -> Set:
    """Read the files' names, filling gaps from their folders' names, as in brick/2K/color.png."""
    result = []
    for entry in entries_of(_pictures(paths)):
        role = parse_name(entry.path.parent.name)
        if entry.path.parent != folder and role.word and not (role.before or entry.name.word):
            entry = replace(entry, name=replace(entry.name, kind=role.kind, word=role.word))
        places = entry.path.parent.relative_to(folder).parts
        telling = [p for p in places if not _holds_maps(p)] if not entry.name.before else []
        name = replace(
            entry.name,
            before=entry.name.before + wordless(" ".join(telling)).before,
            resolution=entry.name.resolution or resolution_of(" ".join(places)),
        )
        result.append(replace(entry, name=name))
    return result


def _holds_maps(folder_name: str) -> bool:
    tokens = wordless(folder_name).before
    return all(token in _MAP_FOLDERS or resolution_of(token) for token in tokens)


def _in_folder(folder: Path, taken: set[Path]) -> tuple[Set, list[Path]]:
    """Return the one set in a folder or zip, and the images that it leaves unused."""
    levels = _levels(folder)
    entries = [_entries_below(folder, paths) for paths in levels]
    sets = [sets_of(level) for level in entries]
    photos = [entry for entry in entries[0] if entry.path.resolve() not in taken]
    own = [entry for entry in photos if not entry.name.preview]
    for lone in (False, True):
        for depth, level in enumerate(sets):
            found = [s for s in level if is_material(s) or (lone and "color" in offered(s))]
            found = [s for s in found if not is_layer(s, found)]
            if depth:  # unless the folder has a picture of its own, which is no preview of these
                found = [s for s in found if all(_may_show(entry, s) for entry in own)]
            if len(found) > 1:
                raise _two_sets(folder, found)
            if found:
                near = [entry for level in entries[: depth + 1] for entry in level]
                members = found[0] + _color_for(found[0], near)
                files = [path for paths in levels[: depth + 1] for path in paths]
                beside = _beside(members, near, level, files)
                return members, beside + [entry.path for entry in near]
    photos = own or photos
    if len(photos) > 1 and len(cousins(photos[0], photos, numbered=True)) == len(photos) - 1:
        return [entry.of_kind("auto") for entry in photos], [entry.path for entry in entries[0]]
    if len(photos) > 1:
        raise _two_sets(folder, [[_as_color(entry)] for entry in photos])
    below = [entry for level in entries[1:] for entry in level if not entry.name.preview]
    if not photos and len(below) == 1:
        photos = below
    if not photos and not taken:
        raise _no_images(folder, [path for paths in levels for path in paths])
    return [_as_color(e) for e in photos], [e.path for e in below if _is_data(e)]


def _may_show(picture: Entry, members: Set) -> bool:
    key, whole = members[0].name.key, wordless(picture.path.stem).key
    if _holds_maps(members[0].path.parent.name):
        return True
    return bool(key) and (picture.name.key == key or whole.startswith(key) or key.startswith(whole))


def _color_for(members: Set, entries: Set) -> Set:
    """Find the one picture in the folder that can be the colour, for a set that has none."""
    if "color" in offered(members) or any(entry.name.kind == "auto" for entry in members):
        return []
    placed = {entry.path for entry in members}
    left = [entry for entry in entries if entry.path not in placed and not entry.name.preview]
    named = [entry for entry in left if "color" in entry.roles]
    left = named or [entry.of_kind("auto") for entry in left if not entry.name.kind]
    return [replace(left[0], loose=True)] if len(left) == 1 else []


def _no_images(folder: Path, files: list[Path]) -> PatchfieldError:
    unread = _pictures(files, UNREAD_SUFFIXES) or _pictures(files, (".sbsar", ".uasset"))
    if unread:
        return PatchfieldError(unread_message(unread[0]))
    in_zip = folders.zip_of(folder)
    message = f"{folder}: the {'zip' if in_zip else 'folder'} holds no images"
    if _pictures(files):
        return PatchfieldError(f"{message} that make one material; pick one file")
    if zips := _pictures(files, (".zip",)):
        message += f"; unpack it, and pick {zips[0].name}" if in_zip else f"; pick {zips[0].name}"
    elif folders.contents(folder)[1]:
        message += ", as far as two folders down"
    return PatchfieldError(message)


def _two_sets(folder: Path, sets: list[Set]) -> PatchfieldError:
    names = [material_name([MapFile(entry.path, "color") for entry in members]) for members in sets]
    if len(set(names)) < len(names):
        paths = [members[0].path for members in sets]
        names = [str(p.relative_to(folder) if p.is_relative_to(folder) else p) for p in paths]
    listed = ", ".join(names[:6]) + (", ..." if len(names) > 6 else "")
    unpack = "unpack it, and " if folders.zip_of(folder) else ""
    return PatchfieldError(
        f"{folder}: holds {len(names)} materials ({listed}); {unpack}pick one file of one"
    )


def _without_spares(files: list[MapFile]) -> list[MapFile]:
    """Set a file to "ignore" if its roles are all taken, or "auto" if its word may mean a missing one."""
    claimed: set[str] = set()
    missing = {"normal", "height", "roughness"} - roles_of(files)
    lettered = any(file.word in COLOR_LETTERS and file.kind == "color" for file in files)
    result: list[MapFile] = []
    for file in files:
        is_unknown = file.kind in ("auto", *LISTED) and not file.parts
        if not (file.roles - claimed or is_unknown):
            same = any(used.word == file.word and used.parts for used in result)
            is_open = (
                (file.word in COLOR_LETTERS and (lettered or bool(missing - {"roughness"})))
                or (file.word in ("bump", "bmp") and "normal" in missing)
                or (file.word in ("mask", "masks") and "roughness" in missing)
            )
            file = replace(file, kind="auto" if is_open and not same else "ignore")
        result.append(file)
        claimed |= file.roles
    return result
