"""One material's way through Make endless: what to ask of the worker, and what to tell the artist."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from bpy.types import Material

from ...core.base.errors import PatchfieldError
from ...core.protocol.recipes import EndlessSet, ImageSet, TableParts
from ...core.protocol.samples import SampleFiles
from ..data.datablocks import Handle
from ..data.texture_cache import is_crowded
from ..jobs.inputs import from_images
from .converting import convert, node_at, stand_ins, update_originals
from .limits import NO_ROOM, ROOMY, fit
from .settings import endless_of
from .surfaces import Surface
from .survey import TextureSet, survey

_Made = list[tuple[TextureSet, TableParts]]


class Conversion:
    def __init__(self, material: Material, method: str, seed: int) -> None:
        self._material, self._name = Handle(material, "materials", "material"), material.name
        self._method, self._seed, self._again = method, seed, bool(stand_ins(material))
        self._sets: list[TextureSet] = []
        self._changed: list[str] = []
        self._left: dict[str, str] = {}
        self._notes: list[str] = []
        self._refusal = ""
        self._failed = False
        self.requests: list[ImageSet] = []
        self.was_endless = False

    @property
    def changed(self) -> bool:
        return bool(self._changed)

    def skip(self) -> None:
        self._refusal, self.was_endless = "it is endless already", True

    def prepare(self, surfaces: list[Surface], folder: Path) -> None:
        material = self._material.get()
        if material.library or material.override_library:
            self._refusal = "it is linked from another file; make it local first"
            return
        if self._again:
            update_originals(material)
        found = survey(material, surfaces)
        self._left, self._notes = found.left, found.notes
        if not found.sets and found.is_patchfields:
            self.skip()
        elif not (found.sets or found.left):
            self._refusal = "it shows no images"
        for images in found.sets:
            try:
                files = _files(material, images, folder)
            except PatchfieldError as error:
                self._fail(images, str(error))
                continue
            self._sets.append(images)
            self.requests.append(
                {
                    "images": files,
                    "shown_once": images.layout.shown_once,
                    "upright": any(use.upright for use in images.uses.values()),
                    "jumps": images.layout.jumps,
                    "extent": images.layout.extent,
                    "method": self._method,
                    "seed": self._seed,
                }
            )

    def finish(self, results: Iterable[EndlessSet]) -> None:
        made: _Made = []
        for images, result in zip(self._sets, results, strict=True):
            if "error" in result:
                self._fail(images, result["error"])
                continue
            left = {name: why for name, why in zip(images.uses, result["left"], strict=True) if why}
            self._left |= left
            self._notes += result["notes"]
            if "parts" in result:
                made.append((_without(images, left), result["parts"]))
        made = self._fitted(made)
        if self._again and (self._failed or not made):
            self._refusal = "it keeps its earlier patches"
        elif made:
            try:
                material = self._material.get()
                copied = convert(material, made, self._seed)
            except PatchfieldError as error:
                self._refusal = str(error)
                return
            endless_of(material).method = self._method
            self._changed = [name for images, _ in made for name in images.images.values()]
            self._notes += [f"Others use the group {n}, so it has its own copy" for n in copied]
            if ROOMY and is_crowded(material):
                self._notes.append(
                    f"{self._name} has too many textures for the Texture Cache of Cycles, and may "
                    "render black if you generate one"
                )

    def report(self) -> list[str]:
        lines = []
        if self._changed:
            lines.append(f"Made {self._name} endless: {', '.join(dict.fromkeys(self._changed))}")
        elif self._refusal:
            lines.append(f"Left {self._name}: {self._refusal}")
        for why in dict.fromkeys(self._left.values()):
            names = ", ".join(name for name, own in self._left.items() if own == why)
            lines.append(f"Left {names} in {self._name}: {why}")
        return [*lines, *dict.fromkeys(self._notes)]

    def _fitted(self, made: _Made) -> _Made:
        blending = [images for images, _ in made if images.blends]
        kept = fit([images for images, _ in made])
        for images, _ in made:
            if images not in kept:
                self._left |= dict.fromkeys(images.images.values(), NO_ROOM)
            elif images in blending and not images.blends:
                self._notes.append(f"The sides of its Box projection no longer blend: {NO_ROOM}")
        return [(images, parts) for images, parts in made if images in kept]

    def _fail(self, images: TextureSet, why: str) -> None:
        self._left |= dict.fromkeys(images.uses, why)
        self._failed = True


def _files(material: Material, images: TextureSet, folder: Path) -> list[SampleFiles]:
    shown = {name: node_at(material, address).image for address, name in images.images.items()}
    return [
        from_images(dict.fromkeys(use.parts, shown[name]), shown[name].name, folder)
        for name, use in images.uses.items()
    ]


def _without(images: TextureSet, left: dict[str, str]) -> TextureSet:
    kept = {address: name for address, name in images.images.items() if name not in left}
    branches = [[address for address in branch if address in kept] for branch in images.branches]
    uses = {name: use for name, use in images.uses.items() if name not in left}
    return replace(images, images=kept, uses=uses, branches=list(filter(None, branches)))
