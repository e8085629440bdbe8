"""A recipe: samples, and tables that say where in them each texel of the plane comes from."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..base.errors import PatchfieldError, whole_number
from .atlas import check_alike, frames, joined
from .field import Field
from .grid import Grid
from .interchange import Interchange, base_grid
from .sample import MAX_SIDE, Sample
from .units import ORIENTATION, Units

FORMAT_VERSION = 3  # the newest that can be read

Tables = Grid | Interchange | Field | Units


@dataclass(frozen=True, eq=False)
class Recipe:
    method: str
    samples: tuple[Sample, ...]
    unit_width: int  # texels to one unit of a shader's Vector at Scale 1
    tables: Tables
    settings: dict[str, Any] = field(default_factory=dict)  # how it was made; no reader uses them

    def __post_init__(self) -> None:
        whole_number("the unit width", self.unit_width, 1, MAX_SIDE)
        check_alike(self.samples)
        if isinstance(self.tables, Field):
            if self.tables.owners.max() >= len(self.samples):
                raise PatchfieldError("a patch comes from a sample that it does not hold")
        elif len(self.samples) != 1:
            raise PatchfieldError("a recipe of this kind holds one sample")
        elif isinstance(self.tables, Units):
            if (self.tables.choices[..., :ORIENTATION] >= self.sample.size).any():
                raise PatchfieldError("a unit lies outside the sample")
        elif (base_grid(self.tables).sources >= self.sample.size).any():
            raise PatchfieldError("a patch lies outside the sample")

    @property
    def format_version(self) -> int:
        """The oldest format version that holds this recipe, so that earlier releases open all they can."""
        if isinstance(self.tables, Grid) and self.tables.along is not None and self.period:
            return 3  # an earlier reader's seed would shift its bands
        return self.tables.format_version if isinstance(self.tables, Units) else 1

    @property
    def notes(self) -> tuple[str, ...]:
        """What synthesis assumed or suggests."""
        notes = self.settings.get("notes")
        return tuple(map(str, notes)) if isinstance(notes, list) else ()

    @property
    def sample(self) -> Sample:
        return self.samples[0]

    @cached_property
    def atlas(self) -> dict[str, np.ndarray]:
        """The maps that taps read."""
        return joined(self.samples)

    def with_tables(self, tables: Tables) -> "Recipe":
        """Return the recipe with other tables. It keeps the atlas, and so is quicker than `replace`."""
        changed = replace(self, tables=tables)
        vars(changed)["atlas"] = self.atlas
        return changed

    @property
    def frames(self) -> np.ndarray:
        return frames([sample.size for sample in self.samples])

    @property
    def period(self) -> tuple[int, int] | None:
        return self.tables.period
