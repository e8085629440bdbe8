"""One material's way through Make endless: what to ask of the worker, and what to tell the artist."""

from dataclasses import replace
from pathlib import Path

from bpy.types import Material

from ...core.base.errors import PatchfieldError
from ...core.protocol.recipes import EndlessSet, ImageSet
from ...core.protocol.samples import SampleFiles
from ..data.datablocks import Handle
from ..data.endless_nodes import endless_nodes
from ..data.texture_cache import is_crowded
from ..jobs.inputs import from_images
from .converting import Lookups, convert, node_at, switch
from .layout import Layout
from .limits import ALL_LOOKUPS_FIT, STACK_FULL, fit
from .settings import endless_of, is_local
from .surfaces import Surface
from .survey import TextureSet, survey

_AXES = "UV"
_ONCE = "the mesh shows it once or in pieces, as an atlas or a decal"
_MEETING = "its copies meet edge to edge, and only plain tiling has no seam there"


class Requests:
    """What one click asks of the worker. Sets that are alike in all but their reach share a request."""

    def __init__(self, folder: Path) -> None:
        self.sets: list[ImageSet] = []
        self._folder = folder
        self._numbers: dict[object, int] = {}

    def add(self, material: Material, images: TextureSet, request: ImageSet) -> int:
        """Add the request unless a like one is there, and return its number. A new one gets its images."""
        key = (tuple(images.uses.items()), str(request | {"extent": None}))
        if key not in self._numbers:
            request["images"] = self._files(material, images)
            self._numbers[key] = len(self.sets)
            self.sets.append(request)
        shared = self.sets[self._numbers[key]]
        across, up = (
            max(both) if all(both) else 0
            for both in zip(shared["extent"], request["extent"], strict=True)
        )
        shared["extent"] = across, up
        return self._numbers[key]

    def _files(self, material: Material, images: TextureSet) -> list[SampleFiles]:
        shown = {name: node_at(material, address).image for address, name in images.images.items()}
        return [
            from_images(dict.fromkeys(use.parts, shown[name]), shown[name].name, self._folder)
            for name, use in images.uses.items()
        ]


class Decision:
    """What Make endless does to one material.

    With `axes`, the artist has asked for this material, so it is changed whatever it shows.
    """

    def __init__(self, material: Material, method: str, seed: int, axes: str | None) -> None:
        self._material, self.name = Handle(material, "materials", "material"), material.name
        self._method, self._seed, self._axes = method, seed, axes
        self._again, self.is_linked = bool(endless_nodes(material)), not is_local(material)
        self._asked: list[tuple[TextureSet, int]] = []
        self._made: list[tuple[TextureSet, EndlessSet]] = []
        self._left: dict[str, str] = {}
        self._reasons: dict[TextureSet, str] = {}
        self._notes: list[str] = []
        self._refusal, self._failed = "", False
        self.was_endless = self.has_no_images = False

    @property
    def changed(self) -> bool:
        return bool(self._made)

    def skip(self) -> None:
        self._refusal, self.was_endless = "it is endless already", True

    def prepare(self, surfaces: list[Surface], requests: Requests) -> None:
        material = self._material.get()
        if self.is_linked:
            self._refusal = "it is linked from another file; make it local first"
            return
        if self._again:
            endless_of(material).paused = False
            switch(material, on=True)
        found = survey(material, surfaces)
        self._left, self._notes = found.left, found.notes
        if not found.sets and found.is_patchfields:
            self.skip()
        elif not (found.sets or found.left):
            self._refusal, self.has_no_images = "it shows no images", True
        # Axes that the artist chose apply to the textures, not to a sign or a baked map beside them.
        any_varies = any(any(_free_axes(images.layout)) for images in found.sets)
        for images in found.sets:
            if any(_free_axes(images.layout)) or (self._axes and not any_varies):
                self._ask(material, images, requests)
            else:
                why = _MEETING if any(images.layout.repeats) else _ONCE
                self._left |= dict.fromkeys(images.uses, why)

    def finish(self, results: list[EndlessSet], lookups: Lookups) -> None:
        made = {}
        for images, number in self._asked:
            if "parts" in (result := results[number]):
                made[images] = result
            else:
                self._left |= dict.fromkeys(images.uses, result.get("error") or result["left"])
                self._failed |= "error" in result
        kept = self._fitted(list(made))
        if self._again and self._asked and (self._failed or not kept):
            self._refusal = "it keeps its earlier patches"
        elif kept:
            try:
                material = self._material.get()
                parts = [(images, made[images]["parts"]) for images in kept]
                copied = convert(material, parts, self._seed, lookups)
            except PatchfieldError as error:
                self._refusal = str(error)
                return
            self._made = [(images, made[images]) for images in kept]
            self._notes += [self._reasons[images] for images in kept if images in self._reasons]
            self._notes += [note for _, result in self._made for note in result["notes"]]
            self._notes += [f"Others use the group {n}, so it has its own copy" for n in copied]
            if ALL_LOOKUPS_FIT and is_crowded(material):
                self._notes.append(
                    "It has too many textures for the Texture Cache of Cycles, and may render "
                    "black if you generate one"
                )

    def lines(self) -> list[str]:
        """Return the report's lines: what was done, and then the details."""
        reasons = {
            why: ", ".join(name for name, own in self._left.items() if own == why)
            for why in self._left.values()
        }
        if self._made or self._refusal or len(reasons) != 1:
            first = (
                self._summary() if self._made else f"Left: {self._refusal or 'for these reasons'}"
            )
            details = [f"Left {names}: {why}" for why, names in reasons.items()]
        else:
            first, details = f"Left: {next(iter(reasons))}", []
        return [first, *details, *dict.fromkeys(self._notes)]

    def record(self) -> None:
        """Put the report into the list, unless that has a better entry for the material or needs none."""
        if self.is_linked or self.has_no_images or self.was_endless:
            return
        if self._again and not self._made:
            return
        try:
            material = self._material.get()
        except PatchfieldError:
            return
        settings = endless_of(material)
        settings.report = "\n".join(self.lines())
        names = [name for images, _ in self._made for name in images.uses] + list(self._left)
        settings.picture = next(iter(names), "")
        if self._made:
            settings.method, settings.axes = self._method, self._axes or "AUTO"
            settings.varied = self._varied()

    def _ask(self, material: Material, images: TextureSet, requests: Requests) -> None:
        layout, free = images.layout, _free_axes(images.layout)
        along = free.index(True) if sum(free) == 1 else None
        if self._axes in ("U", "V", "BOTH"):
            along = _AXES.index(self._axes) if self._axes != "BOTH" else None
        elif along is not None:
            self._reasons[images] = f"The mesh repeats it along {_AXES[along]} only"
        # Copies that meet after one image would leave nothing to vary.
        if any(layout.jumps[axis] == 1 and along != 1 - axis for axis in (0, 1)):
            layout = replace(layout, jumps=(0, 0))
            self._notes.append("Seams may show where its copies meet")
        request: ImageSet = {
            "images": [],
            "upright": any(use.upright for use in images.uses.values()),
            "along": along,
            "mixed": layout.mixed,
            "forced": self._axes is not None,
            "jumps": layout.jumps,
            "extent": layout.extent,
            "method": self._method,
            "seed": self._seed,
        }
        try:
            self._asked.append((images, requests.add(material, images, request)))
        except PatchfieldError as error:
            self._left |= dict.fromkeys(images.uses, str(error))
            self._failed = True

    def _fitted(self, made: list[TextureSet]) -> list[TextureSet]:
        blending = [images for images in made if images.blends]
        kept = fit(made)
        for images in made:
            if images not in kept:
                self._left |= dict.fromkeys(images.uses, STACK_FULL)
            elif images in blending and not images.blends:
                self._notes.append(f"The sides of its Box projection no longer blend: {STACK_FULL}")
        return [images for images in made if images in kept]

    def _varied(self) -> str:
        ways = {result.get("along") for _, result in self._made}
        along = ways.pop() if len(ways) == 1 else None
        return "BOTH" if along is None else _AXES[along]

    def _period(self) -> tuple[int, int] | None:
        return next((result["period"] for _, result in self._made if "period" in result), None)

    def _summary(self) -> str:
        if period := self._period():
            return "Varied, but it repeats after {} x {} images".format(*period)
        if (varied := self._varied()) != "BOTH":
            return f"Varied along {varied} only"
        if self._left:
            return (
                f"Varied in part: {', '.join(n for images, _ in self._made for n in images.uses)}"
            )
        return "Made endless"


def _free_axes(layout: Layout) -> list[bool]:
    """Return for x and y whether the mesh repeats the images that way, and lets them vary there."""
    return [
        repeats and jump != 1 for repeats, jump in zip(layout.repeats, layout.jumps, strict=True)
    ]
