"""From the sample that the user chose to files that the worker can read."""

import base64
import json
import os
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import bpy
from bpy.types import Image, Material

from ...core.base.errors import PatchfieldError
from ...core.base.roles import COLOR_ROLES
from ...core.loading.face_files import face_files
from ...core.loading.finding import find_maps, material_name
from ...core.loading.folders import is_zip
from ...core.loading.map_kinds import MapFile, Part
from ...core.protocol.samples import (
    FileUse,
    FloorSettings,
    PhotographSettings,
    SampleFile,
    SampleFiles,
    StoredRecipe,
)
from ..data import stored_recipe
from ..data.blender_types import GroupNode, group_nodes, has_key, present
from ..data.images import image_file
from ..data.settings_types import Settings
from ..materials.linked_images import material_images, read_wiring
from .client import Job

_EXCLUDED = "patchfield_excluded"
_HOMES_KEPT = 8


def absolute(path: str) -> Path:
    return Path(bpy.path.abspath(path)).absolute()


def located(settings: Settings, path: str) -> Path:
    """The file that a setting names. Blender does not adjust a // path when the .blend is saved elsewhere."""
    here = absolute(path)
    if path.startswith("//") and not os.path.lexists(here):
        for home in settings.homes.splitlines():
            if os.path.lexists(there := Path(bpy.path.abspath(path, start=home))):
                return there
    return here


def note_home(settings: Settings) -> None:
    """Remember the folder that the .blend is in now, for `located`."""
    paths = (settings.filepath, settings.ground, settings.cliff, settings.peak)
    if bpy.data.filepath and any(path.startswith("//") for path in paths):
        homes = dict.fromkeys([str(Path(bpy.data.filepath).parent), *settings.homes.splitlines()])
        settings.homes = "\n".join(list(homes)[:_HOMES_KEPT])


def sample_folder(settings: Settings) -> Path:
    path = located(settings, settings.filepath)
    with suppress(OSError):  # the sidebar must draw, even for a path in a folder closed to the user
        if path.is_dir() or is_zip(path):
            return path
    return path.parent


def listed_files(settings: Settings) -> list[MapFile]:
    folder = sample_folder(settings)
    return [MapFile(folder / file.name, file.kind) for file in settings.files]


def _files_to_load(settings: Settings) -> list[MapFile]:
    """Return the sample's files, first those whose roles the artist set.

    Those roles hold. The worker may still correct the others from their pixels.
    """
    found = {}
    with suppress(PatchfieldError):  # the listed files may be there all the same
        found = {
            file.path.resolve(): file for file in find_maps([located(settings, settings.filepath)])
        }
    stated, guessed = [], []
    for entry, file in zip(settings.files, listed_files(settings), strict=True):
        if entry.guessed and file.path.resolve() in found:
            guessed.append(replace(found[file.path.resolve()], path=file.path))
        else:
            stated.append(file)
    return stated + guessed


def show_kinds(settings: Settings, source: SampleFiles) -> None:
    """Update the guessed roles in the sidebar's list of files to those that the worker found."""
    if "kinds" not in source:
        return
    paths = [Path(file["path"]) for file in source["files"]]
    kinds = dict(zip(paths, json.loads(Path(source["kinds"]).read_text()), strict=True))
    for entry, file in zip(settings.files, listed_files(settings), strict=True):
        if entry.guessed and file.path in kinds:
            entry.kind, entry.guessed = kinds[file.path], True


def from_path(path: str, skip: Sequence[Path] = ()) -> SampleFiles:
    files = find_maps([absolute(path)], skip=skip)
    return _source(files, material_name(files))


def from_file(path: str, folder: Path) -> SampleFiles:
    """Return the sample at a path, prepared as a photograph is by default."""
    sample = from_path(path)
    sample["preparation"] = preparation(None, folder)
    return sample


def from_images(images: dict[Part, Image], name: str, folder: Path) -> SampleFiles:
    """Return a sample of Blender images. Their links say how each is read, so no role is guessed."""
    files = []
    for part, image in images.items():
        kind = "ignore"
        if part.role == "normal":
            kind = "normal_dx" if part.inverted else "normal_gl"
        path = image_file(image, folder, color=part.role in COLOR_ROLES)
        files.append(MapFile(path, kind, part))
    return _source(files, name)


def from_material(material: Material, folder: Path) -> SampleFiles:
    wiring = read_wiring(material)
    source = from_images(wiring.images, material.name, folder)
    source["notes"], source["flips_red"] = wiring.notes, wiring.flips_red
    if wiring.recipe_node:  # its tables say where its sample is in the images, and what is excluded
        source["tables"] = path = folder / "source tables"
        path.write_bytes(stored_recipe.tables(wiring.recipe_node.node_tree))
        return source
    for node in group_nodes(material.node_tree):
        if has_key(node.node_tree, _EXCLUDED):
            source["excluded"] = path = folder / "source excluded.png"
            path.write_bytes(base64.b64decode(node.node_tree[_EXCLUDED]))
    return source


def keep_excluded(material: Material, mask: Path) -> None:
    """Have a material of repaired images remember what its sample excluded."""
    group = next(n for n in group_nodes(material.node_tree) if n.name == "Images").node_tree
    group[_EXCLUDED] = base64.b64encode(mask.read_bytes()).decode()


def from_node(node: GroupNode, folder: Path) -> StoredRecipe:
    """Return the part of a request that hands over a material's own recipe."""
    (folder / "tables").write_bytes(stored_recipe.tables(node.node_tree))
    images = {Part(role): image for role, image in stored_recipe.map_images(node).items()}
    sample = from_images(images, node.node_tree.name, folder)
    return {"sample": sample, "shader": stored_recipe.shader(node.node_tree)}


def own_sample(node: GroupNode, folder: Path) -> SampleFiles:
    """The sample as a material's recipe holds it, whatever the artist has wired round it."""
    source = from_node(node, folder)["sample"]
    source["name"] = stored_recipe.manifest(node.node_tree)["samples"][0]["name"]
    source["notes"], source["flips_red"], source["tables"] = [], False, folder / "tables"
    return source


def output_folder(job: Job, directory: str, spared: Sequence[str]) -> Path:
    """Set and return the folder that a job writes in. It must hold no `spared` name, of any suffix."""
    if not directory:
        raise PatchfieldError("Choose a folder to write into")
    job.output_folder = folder = absolute(directory)
    for name in spared:
        if found := next(folder.glob(f"{name}.*"), None):
            raise PatchfieldError(f"{found} exists; pick another folder, or tick Overwrite")
    return folder


def from_settings(settings: Settings, material: Material | None, folder: Path) -> SampleFiles:
    """Return the sample that the settings name. `material` is the one that the source Material means."""
    if problem := missing(settings, material):
        raise PatchfieldError(problem)
    if settings.source == "IMAGE" and settings.image:
        path = image_file(settings.image, folder, color=True)
        return _source([MapFile(path, "color")], settings.image.name)
    if settings.source == "MATERIAL":
        return from_material(present(material), folder)
    if settings.use_faces:
        paths, name = face_files(chosen_faces(settings))
        return {
            **_source([MapFile(path, "color") for path in paths], name),
            "floor": floor(settings),
        }
    if not settings.files:  # it had a problem when it was chosen, which may have been mended
        return from_path(str(located(settings, settings.filepath)))
    files = _files_to_load(settings)
    if all(file.kind == "ignore" for file in files):
        raise PatchfieldError("Every file of the sample is set to Not used")
    return {**_source(files, material_name(files)), "kinds": folder / "kinds"}


def chosen_faces(settings: Settings) -> list[Path]:
    """The files that were chosen together, or else the one file or folder."""
    path = located(settings, settings.filepath)
    return [path.parent / name for name in settings.face_names.splitlines()] or [path]


def floor(settings: Settings) -> FloorSettings:
    color = tuple(round(255 * share) for share in settings.joint_color)
    return {"bond": settings.bond, "joint": round(settings.joint / 100, 6), "joint_color": color}


def preparation(settings: Settings | None, folder: Path) -> PhotographSettings:
    """Return the Photograph settings. They belong to the sidebar's sample, so a script's file gets none."""
    if settings is None:
        return {"exclude": None, "crop_shares": None, "flatten": False, "alpha": "auto"}
    return {
        "exclude": image_file(settings.exclude, folder) if settings.exclude else None,
        "crop_shares": tuple(side / 100 for side in settings.crop) if settings.use_crop else None,
        "flatten": settings.flatten,
        "alpha": settings.alpha,
        "straighten": settings.straighten and not settings.use_corners,
        "corner_shares": tuple(settings.corners) if settings.use_corners else None,
    }


def missing(settings: Settings, material: Material | None) -> str | None:
    """Return why the settings name no sample yet, or None if they name one."""
    if settings.source == "FILE" and not settings.filepath:
        return "Choose a sample file"
    if settings.source == "IMAGE" and not settings.image:
        return "Choose a sample image"
    if settings.source == "MATERIAL" and not material_images(material):
        return "The material has no images"
    return None


def _source(files: list[MapFile], name: str) -> SampleFiles:
    return {"files": [_file(file) for file in files], "name": name}


def _file(file: MapFile) -> SampleFile:
    use: FileUse | None = None
    if part := file.wiring:
        use = {"role": part.role, "channel": part.channel, "inverted": part.inverted}
    return {
        "path": file.path,
        "kind": file.kind,
        "wiring": use,
        "kind_is_guess": file.kind_is_guess,
        "word": file.word,
        "loose": file.loose,
        "picked": file.picked,
    }
