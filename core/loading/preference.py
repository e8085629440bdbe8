"""Choosing among the files of a set that offer the same role."""

from pathlib import Path
from typing import NamedTuple

from .file_names import IMAGE_SUFFIXES
from .grouping import Entry, Set
from .map_words import DOUBTS, MEANINGS


class _Drawbacks(NamedTuple):
    """What counts against a file, the gravest first. False and lower numbers win."""

    # How surely and directly it holds its map. The first four outweigh even the user's pick.
    loose_normal: bool  # a normal map that was not picked, and may be another material's
    directx: bool  # it would have to be turned to OpenGL
    doubtful_word: bool  # such as _M, which may be metallic, a mask or roughness
    packed: bool  # it has no map of its own, only channels
    not_picked: bool
    word_rank: int  # the word's place in `map_words`: "displacement" comes before "bump"
    # How well it goes with the leading files.
    other_folder: bool
    variant_mismatch: int  # minus the most tokens after its word that it shares with one of them
    specular_workflow: bool  # that workflow's colour is black on metal
    extra_words: int  # after the map's word: wall_normal comes before wall_normal_wet
    other_resolution: bool  # than any picked file's
    # Its quality.
    smallness: int  # minus its resolution
    format_rank: int  # deep and lossless formats come first
    not_16_bit: bool  # DISP16 comes before DISP
    file_name: str  # settles a tie, whatever order the files were found in


def by_preference(members: Set, picked: list[Path]) -> Set:
    """Sort a set's files so that the best for each role comes first.

    The picked files lead: the others follow their folder, variant and resolution. If none of them names a
    variant, the best colour map leads too, in folder and variant.
    """
    leads = [entry for entry in members if entry.path in picked]
    resolutions = {entry.name.resolution for entry in leads}
    colors = [entry for entry in members if "color" in entry.roles]
    if colors and not any(lead.name.after for lead in leads):
        best_color = min(colors, key=lambda entry: _drawbacks(entry, picked, leads, resolutions))
        leads.append(best_color)
    return sorted(members, key=lambda entry: _drawbacks(entry, picked, leads, resolutions))


def _drawbacks(entry: Entry, picked: list[Path], leads: Set, resolutions: set[int]) -> _Drawbacks:
    name, suffix = entry.name, entry.path.suffix.lower()
    variant = set(name.after) - {"16", "32"}  # those are bit depths
    shared = max((len(variant & set(lead.name.after)) for lead in leads), default=0)
    return _Drawbacks(
        loose_normal=entry.loose and "normal" in entry.roles and entry.path not in picked,
        directx=name.kind == "normal_dx",
        doubtful_word=name.word in DOUBTS and name.kind != "color",
        packed=all(part.channel for part in entry.file.parts),
        not_picked=entry.path not in picked,
        word_rank=MEANINGS[name.word].rank if name.word in MEANINGS else len(MEANINGS),
        other_folder=not any(lead.path.parent == entry.path.parent for lead in leads),
        variant_mismatch=-shared,
        specular_workflow="specular" in variant,
        extra_words=len(name.rest),
        other_resolution=name.resolution not in resolutions,
        smallness=-name.resolution,
        format_rank=(*IMAGE_SUFFIXES, suffix).index(suffix),  # an unknown one comes last
        not_16_bit="16" not in name.after,
        file_name=entry.path.name,
    )
