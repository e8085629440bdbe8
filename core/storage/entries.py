"""A recipe's tables as entries of its file: numbers for the manifest, and bytes."""

import io
import math
from collections.abc import Callable
from dataclasses import asdict
from typing import Any

import numpy as np

from ..base.depth import DEPTHS
from ..base.errors import PatchfieldError, whole_number
from ..model.field import Field
from ..model.grid import MAX_KNOTS, MAX_KNOTS_IN_ALL, Axis, Grid, junction_shape
from ..model.interchange import Interchange, base_grid
from ..model.recipe import Tables
from ..model.units import JointColor, Units
from .bits import pack_columns, pack_steps, unpack_columns, unpack_steps

KINDS = ("grid", "interchange", "field", "units")

_INTERCHANGE_TABLES = ("patches", "shapes", "overlaps", "rejected")
_INTERCHANGE_NUMBERS = ("nodes", "softness", "layouts", "incidence")
_FIELD_TABLES = ("owners", "shifts", "bends")
_UNITS_TABLES = ("columns", "rows", "cells", "pieces", "choices")


def to_entries(tables: Tables) -> tuple[dict[str, Any], dict[str, bytes]]:
    """The manifest's keys for the kind, and the entries by name."""
    if isinstance(tables, Field):
        numbers = {"period": tables.period, "spacing": tables.spacing}
        return {"kind": "field", "field": numbers}, _arrays(tables, _FIELD_TABLES)
    if isinstance(tables, Units):
        own: dict[str, Any] = {
            "classes": tables.classes,
            "tone": tables.tone,
            "period": tables.period,
        }
        if tables.joint:
            own["joint"] = tables.joint
        return {"kind": "units", "units": own}, _arrays(tables, _UNITS_TABLES)
    grid = base_grid(tables)
    keys = {
        "kind": "grid",
        "grid": {
            "axes": [asdict(axis) for axis in grid.axes],
            "classes": grid.classes,
            "colors": grid.colors,
            "softness": grid.softness,
            "lanes": grid.lanes,
            "knots": grid.cuts.shape[1],
            **({} if grid.along is None else {"along": grid.along}),
        },
    }
    entries = {
        "sources.bits": pack_columns(
            grid.sources[:, :-1, :-1] if grid.blocks == 1 else grid.sources
        ),
        "cut_numbers.bits": pack_columns(grid.cut_numbers.reshape(-1, 1)),
        "cuts.bits": pack_steps(grid.cuts),
    }
    if isinstance(tables, Interchange):
        keys["kind"] = "interchange"
        keys["interchange"] = {name: getattr(tables, name) for name in _INTERCHANGE_NUMBERS}
        entries |= _arrays(tables, _INTERCHANGE_TABLES)
    return keys, entries


def from_entries(manifest: Any, read: Callable[[str], bytes]) -> Tables:
    def arrays(names: tuple[str, ...]) -> dict[str, Any]:
        return {name: decode_array(read(f"{name}.npy"), name) for name in names}

    if manifest["kind"] == "field":
        entry = manifest["field"]
        return Field(entry["period"], entry["spacing"], **arrays(_FIELD_TABLES))
    if manifest["kind"] == "units":
        entry = manifest["units"]
        joint = JointColor(*entry["joint"]) if "joint" in entry else None
        units = Units(
            **arrays(_UNITS_TABLES), classes=entry["classes"], tone=entry["tone"], joint=joint
        )
        if entry["period"] != (list(units.period) if units.period else None):
            raise PatchfieldError("its period is not that of its tables")
        return units
    grid = _grid(manifest["grid"], read)
    if manifest["kind"] == "grid":
        return grid
    own = {name: manifest["interchange"][name] for name in _INTERCHANGE_NUMBERS}
    return Interchange(grid, **own, **arrays(_INTERCHANGE_TABLES))


def encode_array(array: np.ndarray) -> bytes:
    stream = io.BytesIO()
    np.lib.format.write_array(stream, array, version=(1, 0), allow_pickle=False)
    return stream.getvalue()


def decode_array(data: bytes, name: str) -> np.ndarray:
    stream = io.BytesIO(data)
    try:
        np.lib.format.read_magic(stream)
        shape, fortran_order, dtype = np.lib.format.read_array_header_1_0(stream)
    except Exception:  # numpy lets its parser's errors through
        raise PatchfieldError(f"{name} has no valid header") from None
    if fortran_order or dtype.name not in (*DEPTHS, "int8", "int16", "int32"):
        raise PatchfieldError(f"{name} has an unknown type")
    if math.prod(shape) * dtype.itemsize != len(data) - stream.tell():
        raise PatchfieldError(f"{name} is not the size that it claims")
    return np.frombuffer(data, dtype, offset=stream.tell()).reshape(shape).copy()


def _arrays(tables: Tables, names: tuple[str, ...]) -> dict[str, bytes]:
    return {f"{name}.npy": encode_array(getattr(tables, name)) for name in names}


def _grid(entry: Any, read: Callable[[str], bytes]) -> Grid:
    across, up = (Axis(axis["size"], axis["cells"], axis["overlap"]) for axis in entry["axes"])
    blocks, rows, columns = junction_shape((across, up), entry["classes"], entry["colors"])
    extra = int(blocks > 1)  # a lone block's last row and column are its first
    sources = unpack_columns(
        read("sources.bits"), (blocks, rows + extra, columns + extra, 2), "uint16"
    )
    sources = np.pad(sources, ((0, 0), (0, 1 - extra), (0, 1 - extra), (0, 0)), "wrap")
    numbers = unpack_columns(read("cut_numbers.bits"), (blocks, rows, columns, 3, 1), "uint32")
    knots = whole_number("the knot count", entry["knots"], 2, MAX_KNOTS)
    cuts = unpack_steps(read("cuts.bits"), knots, 3 * MAX_KNOTS_IN_ALL)
    settings = (entry["classes"], entry["colors"], tuple(entry["softness"]), entry["lanes"])
    tables = (sources, numbers.reshape(blocks, rows, columns, 3), cuts)
    return Grid((across, up), *settings, *tables, entry.get("along"))
