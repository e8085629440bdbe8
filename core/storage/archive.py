"""The `.patchfield` file: a zip of one JSON manifest, tables and maps. See docs/recipe-format.md."""

import io
import json
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import IO, Any

import numpy as np

from ..base.errors import PatchfieldError, check_table, reason, whole_number, whole_pair
from ..base.files import PathLike, whole_files
from ..base.roles import ROLES
from ..model.atlas import atlas_size, split
from ..model.recipe import FORMAT_VERSION, Recipe, Tables
from ..model.sample import MAX_SIDE, Sample
from ..model.units import Units
from .entries import KINDS, decode_array, encode_array, from_entries, to_entries

_MANIFEST = "recipe.json"
_MAX_MANIFEST_BYTES = 2**20
_MAX_TABLE_BYTES = 2**26
_MAX_MAP_BYTES = 2**33  # of all maps together
_HEADER_BYTES = 1024


class _NewerFormatError(Exception):
    pass


def save_recipe(recipe: Recipe, path: PathLike) -> None:
    """Write `recipe` to one self-contained file, whole or not at all."""
    if not isinstance(recipe, Recipe):
        raise PatchfieldError("the recipe must come from synthesize or load_recipe")
    _check_map_bytes(sum(a.nbytes for sample in recipe.samples for a in sample.maps.values()))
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
        _check_map_bytes(sum(e.file_size for e in archive.infolist() if "samples/" in e.filename))
        maps = [_read_maps(archive, n, entry) for n, entry in enumerate(manifest["samples"])]
        return _recipe(archive, manifest, maps)


def pack_tables(recipe: Recipe) -> bytes:
    """Return a recipe's file without its maps, for a .blend, which holds those as images."""
    stream = io.BytesIO()
    _write(recipe, stream, with_maps=False)
    return stream.getvalue()


def unpack_tables(packed: bytes, atlas: dict[str, np.ndarray], name: str) -> Recipe:
    """Undo `pack_tables`. `name` says in a message whose tables these are."""
    with _reading(name), zipfile.ZipFile(io.BytesIO(packed)) as archive:
        manifest = _read_manifest(archive)
        return _recipe(archive, manifest, split(atlas, [s["size"] for s in manifest["samples"]]))


def peek_manifest(packed: bytes, name: str) -> dict[str, Any]:
    """Quickly read only the manifest, and add as `table_bytes` what the tables take in the file."""
    with _reading(name), zipfile.ZipFile(io.BytesIO(packed)) as archive:
        sizes = [e.compress_size for e in archive.infolist() if e.filename.startswith("tables/")]
        return _read_manifest(archive) | {"table_bytes": sum(sizes)}


def peek_tables(packed: bytes, name: str) -> tuple[Tables, dict[str, Any]]:
    """Read only the tables and the settings from `pack_tables`' result."""
    with _reading(name), zipfile.ZipFile(io.BytesIO(packed)) as archive:
        manifest = _read_manifest(archive)
        return _tables(archive, manifest), dict(manifest["settings"])


def with_tone(packed: bytes, tone: float, name: str) -> bytes:
    """Change the tone in `pack_tables`' result for a recipe of units."""
    stream = io.BytesIO()
    with (
        _reading(name),
        zipfile.ZipFile(io.BytesIO(packed)) as old,
        zipfile.ZipFile(stream, "w") as new,
    ):
        manifest = _read_manifest(old)
        manifest["units"]["tone"] = manifest["settings"]["tone"] = tone
        units = _tables(old, manifest)
        assert isinstance(units, Units)
        manifest["format_version"] = units.format_version
        for entry in old.infolist():
            is_manifest = entry.filename == _MANIFEST
            data = json.dumps(manifest, indent=1).encode() if is_manifest else old.read(entry)
            new.writestr(entry, data, compresslevel=1)
    return stream.getvalue()


def _write(recipe: Recipe, stream: IO[bytes], *, with_maps: bool) -> None:
    keys, tables = to_entries(recipe.tables)
    manifest = {
        "format": "patchfield",
        "format_version": recipe.format_version,
        "method": recipe.method,
        "settings": recipe.settings,
        "unit_width": recipe.unit_width,
        "samples": [_sample_entry(sample) for sample in recipe.samples],
        **keys,
    }
    with zipfile.ZipFile(stream, "w") as archive:

        def add(name: str, data: bytes) -> None:
            # A bare ZipInfo has a fixed date, so equal recipes make equal files.
            entry = zipfile.ZipInfo(name)
            entry.external_attr = 0o644 << 16
            method = zipfile.ZIP_STORED if name.endswith(".bits") else zipfile.ZIP_DEFLATED
            archive.writestr(entry, data, method, compresslevel=1)

        add(_MANIFEST, json.dumps(manifest, indent=1).encode())
        for name, data in tables.items():
            add(f"tables/{name}", data)
        for number, sample in enumerate(recipe.samples):
            arrays = dict(sample.maps) if with_maps else {}
            if sample.excluded is not None:  # patches that are chosen later must avoid it too
                arrays["excluded"] = np.packbits(sample.excluded, axis=1)
            for name, array in arrays.items():
                add(f"samples/{number}/{name}.npy", encode_array(array))


def _sample_entry(sample: Sample) -> dict[str, Any]:
    return {
        "name": sample.name,
        "size": sample.size,
        "maps": list(sample.maps),
        "texel_bytes": sum(pixels[0, 0].nbytes for pixels in sample.maps.values()),
        "trimmed": sample.trimmed,
    }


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


def _check_map_bytes(count: int) -> None:
    if count > _MAX_MAP_BYTES:
        raise PatchfieldError(f"a recipe's maps may hold {_MAX_MAP_BYTES // 2**30} GB together")


def _read(archive: zipfile.ZipFile, name: str, limit: int) -> bytes:
    """Read an entry, refusing one of over `limit` bytes before it is unpacked."""
    if name not in archive.namelist():
        raise KeyError(name)
    entry = archive.getinfo(name)
    if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise PatchfieldError(f"{name} is compressed in an unknown way")
    if entry.file_size > limit:
        raise PatchfieldError(f"{name} is too large")
    with archive.open(entry) as stream:
        return stream.read(entry.file_size)


def _read_manifest(archive: zipfile.ZipFile) -> Any:
    manifest = json.loads(_read(archive, _MANIFEST, _MAX_MANIFEST_BYTES))
    if manifest["format"] != "patchfield":
        raise PatchfieldError("its manifest is another program's")
    version = whole_number("the format version", manifest["format_version"], 1, 2**31)
    if version > FORMAT_VERSION:
        raise _NewerFormatError(version)
    if manifest["kind"] not in KINDS:
        raise PatchfieldError("it is of an unknown kind")
    atlas_size([whole_pair("a sample's side", s["size"], 1, MAX_SIDE) for s in manifest["samples"]])
    for entry in manifest["samples"]:
        whole_number("a texel's bytes", entry["texel_bytes"], 1, 12 * len(ROLES))
        whole_number("the trimmed texels", entry["trimmed"], 0, entry["size"][0] * entry["size"][1])
    return manifest


def _read_maps(archive: zipfile.ZipFile, number: int, entry: Any) -> dict[str, np.ndarray]:
    maps, limit = {}, 12 * entry["size"][0] * entry["size"][1] + _HEADER_BYTES
    for role in dict.fromkeys(entry["maps"]):
        if role not in ROLES:
            raise PatchfieldError("a map has an unknown role")
        name = f"samples/{number}/{role}.npy"
        maps[role] = pixels = decode_array(_read(archive, name, limit), name)
        if pixels.dtype.kind == "f" and not np.isfinite(pixels).all():
            raise PatchfieldError(f"the {role} map holds NaN or infinity")
    return maps


def _tables(archive: zipfile.ZipFile, manifest: Any) -> Tables:
    return from_entries(manifest, lambda name: _read(archive, f"tables/{name}", _MAX_TABLE_BYTES))


def _recipe(archive: zipfile.ZipFile, manifest: Any, maps: list[dict[str, np.ndarray]]) -> Recipe:
    samples = []
    for number, (entry, own) in enumerate(zip(manifest["samples"], maps, strict=True)):
        sample = Sample(own, str(entry["name"]), trimmed=entry["trimmed"])
        width, height = sample.size
        if [width, height] != entry["size"]:
            raise PatchfieldError("its maps are not the size that it was made for")
        if (name := f"samples/{number}/excluded.npy") in archive.namelist():
            bits = decode_array(_read(archive, name, width * height + _HEADER_BYTES), name)
            check_table("excluded", bits, "uint8", (height, -(-width // 8)))
            sample = replace(sample, excluded=np.unpackbits(bits, axis=1, count=width).view(bool))
        samples.append(sample)
    tables, settings = _tables(archive, manifest), dict(manifest["settings"])
    return Recipe(str(manifest["method"]), tuple(samples), manifest["unit_width"], tables, settings)
