"""Sorting images into sets by what their names share."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from .file_names import Name, Tokens, key_of, leading_reading, readings, wordless
from .map_kinds import MapFile
from .map_words import COLOR_LETTERS, EVERYDAY, LAYERS, MEANINGS, TAGS, TRAILERS

MOST_OPEN = 6  # files of one set that are read only to see what they are


@dataclass(frozen=True)
class Entry:
    path: Path
    name: Name
    loose: bool = False  # its name leaves in doubt that it is of the set

    @property
    def file(self) -> MapFile:
        kind = self.name.kind or "ignore"
        return MapFile(self.path, kind, kind_is_guess=True, word=self.name.word, loose=self.loose)

    @property
    def roles(self) -> set[str]:
        return self.file.roles

    def of_kind(self, kind: str) -> "Entry":
        return replace(self, name=replace(self.name, kind=kind))


Set = list[Entry]


def offered(members: Iterable[Entry]) -> set[str]:
    return {role for entry in members for role in entry.roles}


def is_material(members: Set) -> bool:
    """Whether the files make a set of maps. One file called "metal" or "rough" does not."""
    kinds = {entry.name.kind for entry in members if entry.roles}
    roles = offered(members)
    if "auto" in {entry.name.kind for entry in members} and "color" not in roles:
        return any(e.roles and e.name.word not in EVERYDAY for e in members) or len(kinds) > 1
    return len({frozenset(e.roles) for e in members if e.roles}) > 1 or {"color"} < roles


def is_layer(members: Set, sets: list[Set]) -> bool:
    """Whether these maps are a coat or a detail layer of another set."""
    tokens = members[0].name.before
    while tokens and tokens[-1] in LAYERS:
        tokens = tokens[:-1]
        if any(s[0].name.key == key_of(tokens) and is_material(s) for s in sets):
            return True
    return False


def entries_of(paths: Sequence[Path]) -> list[Entry]:
    """Read each file's name in the way that the names beside it support best."""
    options = [readings(path.stem) for path in paths]
    leading = [leading_reading(path.stem) for path in paths]
    wholes = [wordless(path.stem) for path in paths]
    offers: dict[str, list[tuple[int, Name]]] = defaultdict(list)
    for index, names in enumerate(options):
        for name in dict.fromkeys([*names, leading[index]]):
            if name and name.word:
                offers[name.key].append((index, name))
    bare = {name.key for name in wholes}
    lettered = {
        k for k, found in offers.items() if _letters_count([n for _, n in found], k in bare)
    }
    kinds: dict[str, dict[str | None, set[int]]] = defaultdict(lambda: defaultdict(set))
    for key, found in offers.items():
        for index, name in found:
            if key in lettered or len(name.word) > 1:
                kinds[key][name.kind].add(index)

    def support(index: int, name: Name) -> set[str | None]:
        by_kind = kinds[name.key].items()
        return {
            k for k, files in by_kind if k != name.kind and (len(files) > 1 or index not in files)
        }

    chosen = []
    for index, names in enumerate(options):
        possible = [n for n in names if len(n.word) != 1 or n.key in lettered]
        letters = [n for n in possible if len(n.word) == 1 and support(index, n)]
        backed = letters or [n for n in possible if n.word and support(index, n)]
        first = leading[index]
        if backed:
            backed = [n for n in backed if n.kind != "listed"] or backed
            chosen.append(max(backed, key=lambda n: (len(support(index, n)), len(n.key))))
        elif first and _is_vouched_for(first, support(index, first)):
            chosen.append(first)
        else:
            chosen.append(possible[0] if possible else wholes[index])
    chosen = _within_longer_names(_without_chance_words(chosen, wholes), wholes)
    # photo.jpg and photo_s.jpg may be a set, or two sizes of one picture.
    sure = {n.key for n in chosen if n.unreal or len(n.word) > 1 or n.word == "n"}
    return [
        Entry(path, _unjoined(n), len(n.word) == 1 and n.word not in "abcd" and n.key not in sure)
        for path, n in zip(paths, chosen, strict=True)
    ]


def _is_vouched_for(name: Name, others: set[str | None]) -> bool:
    return bool(others) and any(
        kind and kind.startswith(("color", "normal")) for kind in (name.kind, *others)
    )


def _letters_count(names: list[Name], has_bare: bool) -> bool:
    """Whether the names' last letters are maps' words.

    wall_a, wall_b and wall_c are three photographs, unless a wall_n or wall_r shows them to be maps.
    """
    words = {name.word for name in names}
    if names[0].unreal or any((name.kind or "").startswith("normal") for name in names):
        return True
    if words == {"b", "d"}:  # bump and diffuse
        return True
    named = any(len(word) > 1 and word not in EVERYDAY for word in words)
    colored = has_bare or bool(words & {"a", "c", "d"})
    return named or (colored and bool(words & set("rshmo")) and not {"a", "b", "c"} <= words)


def _without_chance_words(names: list[Name], wholes: list[Name]) -> list[Name]:
    """Read a name as wordless where its map's word is there by chance.

    That is so in "old metal door" and "old rough wall", and for the n of photographs lettered a to n.
    """
    normal = {n.key for n in names if (n.kind or "").startswith("normal")}
    words = defaultdict(set)
    for name in names:
        words[name.key, name.rest].add(name.word)
    keys = {name.key for name in wholes}

    def by_chance(name: Name) -> bool:
        if len(name.word) == 1:
            return all(name.key + letter in keys for letter in "fij")
        alone = len(words[name.key, name.rest]) == 1
        return name.word in EVERYDAY and bool(name.rest) and alone and name.key not in normal

    return [whole if by_chance(name) else name for name, whole in zip(names, wholes, strict=True)]


def _within_longer_names(names: list[Name], wholes: list[Name]) -> list[Name]:
    """Put a name that starts with a set's into that set: rusty_metal, beside rusty_metal_diff."""
    kinds = defaultdict(set)
    for name in names:
        if name.word:
            kinds[name.key].add(name.kind)
    result = []
    for name, whole in zip(names, wholes, strict=True):
        tokens, least = whole.before, len(kinds[name.key]) if name.word else 1
        shortest = 1 if name.leads or not name.word else len(name.before) + 1
        if not name.word and len(kinds[""]) > 1 and "color" not in kinds[""]:
            shortest = 0  # beside normal.png and height.png, it may be the colour
        for length in range(len(tokens), shortest - 1, -1):
            if len(kinds[key_of(tokens[:length])]) >= least:
                name = replace(whole, before=tokens[:length], after=tokens[length:])
                break
        result.append(name)
    return result


def _unjoined(name: Name) -> Name:
    """Read wall_metal-wall_rough as a packed image, which Blender's glTF export names after its parts."""
    tokens = name.before
    if name.kind not in ("roughness", "metallic"):
        return name
    for length in range(len(tokens) // 2, 0, -1):
        material, between = tokens[:length], tokens[length:-length]
        kinds = {MEANINGS[token].kind for token in between if token in MEANINGS} | {name.kind}
        if tokens[-length:] == material and "roughness" in kinds and kinds & {"metallic", "ao"}:
            packed = "orm" if "ao" in kinds else "metallic_roughness"
            if "metallic" in kinds:
                return replace(name, before=material, kind=packed)
    return name


def sets_of(entries: Iterable[Entry], picked: Iterable[Path] = ()) -> list[Set]:
    """Group maps by material. A file may be in several sets, as a normal map that two colours share is."""
    groups, others = defaultdict(list), defaultdict(list)
    for entry in entries:
        if not entry.name.kind:
            others[entry.name.key].append(entry)
        elif not entry.name.preview:
            groups[entry.name.key].append(entry)
    chosen = set(picked)
    sets = [_with_color(s, others[key], chosen) for key, g in groups.items() for s in _split(g)]
    return [_with_open_files(s, others[s[0].name.key]) for s in _joined(sets)]


def _split(group: Set) -> list[Set]:
    """Split a group by what follows the word, but only if roles come twice: x_color_sand, x_color_rock."""
    parts: dict[Tokens, Set] = defaultdict(list)
    for entry in group:
        parts[entry.name.rest].append(entry)

    def compete(one: Tokens, other: Tokens) -> bool:
        roles = offered(parts[one]), offered(parts[other])
        whole = is_material(parts[one]), is_material(parts[other])
        enough = any(whole) if one and other else all(whole)
        return enough and bool(roles[0] & roles[1]) and "color" in roles[0] | roles[1]

    rivals = [one for one in parts if any(compete(one, other) for other in parts if other != one)]
    shared = [
        replace(entry, loose=True)
        if rest and len(parts) > 1 and "color" not in entry.roles
        else entry
        for rest, members in parts.items()
        for entry in members
        if rest not in rivals
    ]
    return [parts[rest] + shared for rest in rivals] or [shared]


def _with_color(members: Set, others: Set, picked: set[Path]) -> Set:
    """Give a set without colour its `_A` file as the albedo, or a bare brick.png beside brick_normal."""
    if "color" in offered(members) or not offered(members):
        return members
    if any(entry.name.word == "a" for entry in members):
        return [entry.of_kind("color") if entry.name.word == "a" else entry for entry in members]
    bare = [entry for entry in others if not entry.name.after]
    unknown = [entry for entry in others if _is_open(entry)]
    if chosen := [entry for entry in bare + unknown if entry.path in picked]:
        wanted = chosen[0].name.after and not is_material(members)
        if not (wanted and all(e.name.word in EVERYDAY for e in members)):
            return [*members, chosen[0].of_kind("color")]
    # A preview has the bare name too, but not the maps' resolution.
    sizes = {entry.name.resolution for entry in members}
    if any(entry.name.resolution in sizes for entry in unknown):
        bare = [entry for entry in bare if entry.name.resolution in sizes]
    return members + [entry.of_kind("color") for entry in bare]


def _is_open(entry: Entry) -> bool:
    """Whether a file has a set's name and then an unknown word. A number makes it another picture."""
    after = entry.name.after
    return bool(after) and not after[0].isdigit() and not entry.name.preview


def _with_open_files(members: Set, others: Set) -> Set:
    """Add files with unknown words as "auto", if the set lacks a colour or a normal map.

    Pixels can tell those two, but one grey map looks much like another.
    """
    if {"color", "normal"} <= offered(members):
        return members
    placed = {entry.path for entry in members}
    unknown = [entry for entry in others if _is_open(entry) and entry.path not in placed]
    return members + [entry.of_kind("auto") for entry in unknown if len(unknown) <= MOST_OPEN]


def _joined(sets: list[Set]) -> list[Set]:
    """Join maps without a colour to each coloured set whose name has a word or two more, or fewer."""
    colored = [members for members in sets if "color" in offered(members)]
    result = [list(members) for members in colored]
    for members in sorted(sets, key=lambda members: -len(offered(members))):
        if "color" in offered(members):
            continue
        hosts = [
            host
            for host in result[: len(colored)]
            if _nearly_same(host[0].name.before, members[0].name.before)
            and offered(members)
            and not offered(members) & offered(host)
        ]
        for host in hosts:
            host += [replace(entry, loose=True) for entry in members]
        if not hosts:
            result.append(members)
    return result


def _nearly_same(color: Tokens, other: Tokens) -> bool:
    color, other = (tuple(t for t in name if t not in TAGS | TRAILERS) for name in (color, other))
    short, long = sorted((color, other), key=len)
    if not short or len(long) - len(short) > 2:
        return False
    extra, wanted = [], list(short)
    for token in long:
        if wanted and token == wanted[0]:
            wanted.pop(0)
        else:
            extra.append(token)
    if wanted:
        return False
    # wall_2_normal is another wall's, and wall_detail_normal another layer's.
    return long is color or not any(
        token.isdigit() or token in LAYERS or token in MEANINGS for token in extra
    )


def cousins(entry: Entry, entries: Iterable[Entry], *, numbered: bool) -> Set:
    """Pictures that differ from this one in a last word, none of them known: wall_Farbe, wall_Normale.

    A normal map's letter may also follow with no gap: rockn beside rock, or rockN beside rockD.
    """
    own, stem = entry.name.material, entry.path.stem.casefold()
    normals = {stem + "n"} | ({stem[:-1] + "n"} if stem[-1:] in COLOR_LETTERS else set())

    def is_cousin(tokens: Tokens) -> bool:
        if len(tokens) < 2 or tokens[:-1] not in (own, own[:-1]):
            return False
        return numbered or not (tokens[-1].isdigit() or (tokens[:-1] != own and own[-1].isdigit()))

    found = [
        other
        for other in entries
        if other.path != entry.path
        and not (other.name.kind or other.name.preview)
        and (is_cousin(other.name.material) or other.path.stem.casefold() in normals)
    ]
    return [other.of_kind("auto") for other in found] if len(found) < MOST_OPEN else []
