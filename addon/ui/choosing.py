"""What happens when a sample is chosen."""

import os
from collections.abc import Sequence
from pathlib import Path

import bpy
from bpy.types import Context

from ...core.base.errors import PatchfieldError
from ...core.loading.file_names import parse_name
from ...core.loading.finding import find_maps
from ..data.lengths import metre
from ..data.settings_types import Settings, settings_of
from ..jobs.inputs import located, note_home, sample_folder
from . import memory, picture_settings

_TILE_WIDTH = 0.6  # metres: the first Size of a floor of faces


def choose_files(context: Context, path: str, names: Sequence[str] = ()) -> None:
    """Make what the artist picked, typed or dropped the sample. `names` are all the files picked.

    A new picture starts clean. A script that sets `filepath` keeps the settings that suit any picture.
    """
    settings = settings_of(context)
    faces = sorted(name for name in names if _may_be_color(name))
    face_names = "\n".join(faces) if len(faces) > 1 else ""
    # The browser's name field may hold an older name.
    if face_names and Path(path).name not in faces:
        path = path.removesuffix(bpy.path.basename(path)) + faces[0]
    was_chosen = settings.filepath or settings.image
    if was_chosen and (path, face_names) != (settings.filepath, settings.face_names):
        memory.start_clean(settings)
    settings.source, settings.filepath = "FILE", path
    if face_names and not settings.use_faces:
        settings.size = _TILE_WIDTH * metre()
    settings.use_faces, settings.face_names = bool(face_names), face_names


def _may_be_color(file_name: str) -> bool:
    name = parse_name(Path(file_name).stem)
    return bool(name.letter) or name.kind in (None, "color")


def take_source(settings: Settings, context: Context) -> None:
    if picture_settings.is_the_scenes(settings):
        picture_settings.turn_off(settings, picture_settings.UNITS)
        settings.tile_sizes = ""
        memory.offer_new(context)


def take_image(settings: Settings, context: Context) -> None:
    if picture_settings.is_the_scenes(settings):
        take_source(settings, context)
        picture_settings.drop_stale(context)


def take_file(settings: Settings, context: Context) -> None:
    if not picture_settings.is_the_scenes(settings):
        return
    take_image(settings, context)
    note_home(settings)
    settings.files.clear()
    settings.problem = settings.notes = settings.face_names = ""
    if settings.filepath:
        _list_files(settings, located(settings, settings.filepath))


def _list_files(settings: Settings, path: Path) -> None:
    try:
        files = find_maps([path])
    except OSError as error:
        settings.problem = f"cannot be read ({error.strerror})"
        return
    except PatchfieldError as error:
        about, _, problem = str(error).partition(": ")
        # The field above shows the chosen path, but not a file inside it.
        inside = path in Path(about).parents
        settings.problem = f"{Path(about).name}: {problem}" if inside else problem or about
        return
    for file in files:
        if file.kind == "ignore" and not file.path.name.isprintable():
            continue  # Blender refuses a name that is not Unicode
        entry = settings.files.add()
        entry.name, entry.kind = os.path.relpath(file.path, sample_folder(settings)), file.kind
        entry.guessed = True
