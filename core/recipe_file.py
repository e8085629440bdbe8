"""The `.patchfield` file: a zip of one JSON manifest and plain arrays. See docs/recipe-format.md."""

import io
import json
import math
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, replace
from pathlib import Path
from typing import IO, Any

import numpy as np

from .atlas import atlas_size, split
from .depth import DEPTHS
from .errors import PatchfieldError, reason, whole_number, whole_pair
from .field import Field
from .files import PathLike, whole_files
from .grid import Axis, Grid, check_table
from .interchange import Interchange, base_grid
from .recipe import FORMAT_VERSION, Recipe, Tables
from .sample import MAX_SIDE, Sample

_MANIFEST = "recipe.json"
_GRID_TABLES = ("sources", "cut_numbers", "cuts")
_INTERCHANGE_TABLES = ("patches", "shapes", "overlaps", "rejected")
_INTERCHANGE_NUMBERS = ("nodes", "softness", "layouts", "incidence")
_FIELD_TABLES = ("owners", "shifts", "bends")
_MAX_MANIFEST_BYTES = 2**20
_MAX_ARRAY_BYTES = 2**32


class _NewerFormatError(Exception):
    pass


def save_recipe(recipe: Recipe, path: PathLike) -> None:
    """Write `recipe` to one self-contained file, whole or not at all."""
    with whole_files([Path(path)]) as (draft,), draft.open("wb") as stream:
        _write(recipe, stream, with_maps=True)


def load_recipe(path: PathLike) -> Recipe:
    """Read a file that `save_recipe` wrote, in this release or an earlier one."""
    try:
        stream = open(path, "rb")  # noqa: SIM115 - only opening gets this message
    except OSError as error:
        raise PatchfieldError(f"{path}: cannot be read ({reason(error)})") from error
    with stream, _reading(str(path)), zipfile.ZipFile(stream) as archive:
        manifest = _read_manifest(archive)
        maps = [
            {role: _read_array(archive, f"samples/{number}/{role}") for role in entry["maps"]}
            for number, entry in enumerate(manifest["samples"])
        ]
        for role, pixels in (pair for own in maps for pair in own.items()):
            if pixels.dtype.kind == "f" and not np.isfinite(pixels).all():
                raise PatchfieldError(f"the {role} map holds NaN or infinity")
        return _recipe(archive, manifest, maps)


def pack_tables(recipe: Recipe) -> bytes:
    """The file without its maps, for a .blend, which holds those as images."""
    stream = io.BytesIO()
    _write(recipe, stream, with_maps=False)
    return stream.getvalue()


def unpack_tables(packed: bytes, atlas: dict[str, np.ndarray], name: str) -> Recipe:
    """Undo `pack_tables`. `name` says in a message whose tables these are."""
    with _reading(name), zipfile.ZipFile(io.BytesIO(packed)) as archive:
        manifest = _read_manifest(archive)
        return _recipe(archive, manifest, split(atlas, [s["size"] for s in manifest["samples"]]))


def peek_manifest(packed: bytes, name: str) -> dict[str, Any]:
    """Only the manifest, which takes no time."""
    with _reading(name), zipfile.ZipFile(io.BytesIO(packed)) as archive:
        return _read_manifest(archive)


def peek_tables(packed: bytes, name: str) -> tuple[Tables, dict[str, Any]]:
    """Only the tables and the settings of `pack_tables`' result."""
    with _reading(name), zipfile.ZipFile(io.BytesIO(packed)) as archive:
        manifest = _read_manifest(archive)
        return _tables(archive, manifest), dict(manifest["settings"])


def _entries(tables: Tables) -> tuple[dict[str, Any], dict[str, np.ndarray]]:
    """The manifest's keys for the kind, and its arrays."""
    if isinstance(tables, Field):
        numbers = {"period": tables.period, "spacing": tables.spacing}
        return {"kind": "field", "field": numbers}, {n: getattr(tables, n) for n in _FIELD_TABLES}
    grid = base_grid(tables)
    arrays = {name: getattr(grid, name) for name in _GRID_TABLES}
    keys = {
        "kind": "grid",
        "grid": {
            "axes": [asdict(axis) for axis in grid.axes],
            "classes": grid.classes,
            "colors": grid.colors,
            "softness": grid.softness,
            "lanes": grid.lanes,
        },
    }
    if isinstance(tables, Interchange):
        keys["kind"] = "interchange"
        keys["interchange"] = {name: getattr(tables, name) for name in _INTERCHANGE_NUMBERS}
        arrays |= {name: getattr(tables, name) for name in _INTERCHANGE_TABLES}
    return keys, arrays


def _write(recipe: Recipe, stream: IO[bytes], *, with_maps: bool) -> None:
    keys, tables = _entries(recipe.tables)
    arrays = {f"tables/{name}": table for name, table in tables.items()}
    manifest = {
        "format": "patchfield",
        "format_version": FORMAT_VERSION,
        "method": recipe.method,
        "settings": recipe.settings,
        "unit_width": recipe.unit_width,
        "samples": [{"name": s.name, "size": s.size, "maps": list(s.maps)} for s in recipe.samples],
        **keys,
    }
    for number, sample in enumerate(recipe.samples):
        # Patches that are added later must avoid it too.
        if sample.excluded is not None and not isinstance(recipe.tables, Grid):
            arrays[f"samples/{number}/excluded"] = np.packbits(sample.excluded, axis=1)
        if with_maps:
            arrays |= {f"samples/{number}/{role}": a for role, a in sample.maps.items()}
    with zipfile.ZipFile(stream, "w") as archive:

        def add(name: str, data: bytes | memoryview) -> None:
            # A bare ZipInfo has a fixed date, so equal recipes make equal files.
            entry = zipfile.ZipInfo(name)
            entry.external_attr = 0o644 << 16
            archive.writestr(entry, data, zipfile.ZIP_DEFLATED, compresslevel=1)

        add(_MANIFEST, json.dumps(manifest, indent=1).encode())
        for name, array in arrays.items():
            buffer = io.BytesIO()
            np.lib.format.write_array(buffer, array, version=(1, 0), allow_pickle=False)
            add(f"{name}.npy", buffer.getbuffer())


@contextmanager
def _reading(name: str) -> Iterator[None]:
    """Turn whatever a damaged file raises into one message."""
    try:
        yield
    except _NewerFormatError as error:
        raise PatchfieldError(
            f"{name}: has format version {error}, and needs a newer Patchfield"
        ) from None
    except zipfile.BadZipFile as error:
        raise PatchfieldError(f"{name}: not a recipe, or a damaged one ({reason(error)})") from None
    except (KeyError, IndexError) as error:
        raise PatchfieldError(f"{name}: damaged recipe (a part is missing: {error})") from None
    except (ValueError, TypeError, OSError, EOFError, RuntimeError, zlib.error) as error:
        raise PatchfieldError(f"{name}: damaged recipe ({reason(error)})") from None


def _open(archive: zipfile.ZipFile, name: str, limit: int) -> IO[bytes]:
    if name not in archive.namelist():
        raise KeyError(name)
    entry = archive.getinfo(name)
    if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise PatchfieldError(f"{name} is compressed in an unknown way")
    if entry.file_size > limit:
        raise PatchfieldError(f"{name} is too large")
    return archive.open(entry)


def _read_manifest(archive: zipfile.ZipFile) -> Any:
    with _open(archive, _MANIFEST, _MAX_MANIFEST_BYTES) as stream:
        manifest = json.loads(stream.read(_MAX_MANIFEST_BYTES))
    if manifest["format"] != "patchfield":
        raise PatchfieldError("its manifest is another program's")
    version = whole_number("the format version", manifest["format_version"], 1, 2**31)
    if version > FORMAT_VERSION:
        raise _NewerFormatError(version)
    if manifest["kind"] not in ("grid", "interchange", "field"):
        raise PatchfieldError("it is of an unknown kind")
    atlas_size([whole_pair("a sample's side", s["size"], 1, MAX_SIDE) for s in manifest["samples"]])
    return manifest


def _read_array(archive: zipfile.ZipFile, name: str) -> np.ndarray:
    """Check the header against the entry's size before allocating anything."""
    name += ".npy"
    with _open(archive, name, _MAX_ARRAY_BYTES) as stream:
        try:
            np.lib.format.read_magic(stream)
            shape, fortran_order, dtype = np.lib.format.read_array_header_1_0(stream)
        except Exception:  # numpy lets its parser's errors through
            raise PatchfieldError(f"{name} has no valid header") from None
        size = math.prod(shape) * dtype.itemsize
        if fortran_order or dtype.name not in (*DEPTHS, "uint32", "int8", "int16", "int32"):
            raise PatchfieldError(f"{name} has an unknown type")
        if size != archive.getinfo(name).file_size - stream.tell():
            raise PatchfieldError(f"{name} is not the size that it claims")
        return np.frombuffer(stream.read(size), dtype).reshape(shape).copy()


def _tables(archive: zipfile.ZipFile, manifest: Any) -> Tables:
    def arrays(names: tuple[str, ...]) -> dict[str, Any]:
        return {name: _read_array(archive, f"tables/{name}") for name in names}

    if manifest["kind"] == "field":
        entry = manifest["field"]
        return Field(entry["period"], entry["spacing"], **arrays(_FIELD_TABLES))
    entry = manifest["grid"]
    across, up = (Axis(axis["size"], axis["cells"], axis["overlap"]) for axis in entry["axes"])
    numbers = (entry["classes"], entry["colors"], tuple(entry["softness"]), entry["lanes"])
    grid = Grid((across, up), *numbers, **arrays(_GRID_TABLES))
    if manifest["kind"] == "grid":
        return grid
    own = {name: manifest["interchange"][name] for name in _INTERCHANGE_NUMBERS}
    return Interchange(grid, **own, **arrays(_INTERCHANGE_TABLES))


def _recipe(archive: zipfile.ZipFile, manifest: Any, maps: list[dict[str, np.ndarray]]) -> Recipe:
    samples = []
    for number, (entry, own) in enumerate(zip(manifest["samples"], maps, strict=True)):
        sample = Sample(own, str(entry["name"]))
        width, height = sample.size
        if [width, height] != entry["size"]:
            raise PatchfieldError("its maps are not the size that it was made for")
        if f"samples/{number}/excluded.npy" in archive.namelist():
            bits = _read_array(archive, f"samples/{number}/excluded")
            check_table("excluded", bits, "uint8", (height, -(-width // 8)))
            sample = replace(sample, excluded=np.unpackbits(bits, axis=1, count=width).view(bool))
        samples.append(sample)
    tables, settings = _tables(archive, manifest), dict(manifest["settings"])
    return Recipe(str(manifest["method"]), tuple(samples), manifest["unit_width"], tables, settings)
