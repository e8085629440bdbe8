"""Mutating the stored recipes, and putting each through every reader: fuzzing.py COUNT [SEED [PREFIX]].

With PREFIX, such as v2, it takes only the fixtures whose names start so.
"""

import faulthandler
import io
import json
import os
import sys
import tempfile
import warnings
import zipfile
from collections import Counter
from pathlib import Path

import numba
import numpy as np

from patchfield.core import PatchfieldError, bake, load_recipe, lookup
from patchfield.core.model.trimming import trimmed
from patchfield.core.shaders.osl import lookup_scripts
from patchfield.core.storage.summary import describe
from patchfield.core.table_image.drawing import draw_table

FIXTURES = Path(__file__).resolve().parents[1] / "fixtures"
_MEMORY, _SECONDS = 4 * 2**30, 20
_VALUES = [
    0,
    -1,
    1,
    2,
    3,
    8,
    255,
    2048,
    16384,
    2**20,
    2**31,
    10**30,
    0.5,
    float("nan"),
    "x",
    None,
    [],
    {},
    True,
    [1, 2],
]


def mutated(data, rng):
    if rng.random() < 0.15:  # the zip itself
        data = bytearray(data)
        data[-rng.integers(1, rng.choice([700, len(data)]))] = rng.integers(256)
        return data[: rng.integers(len(data))] if rng.random() < 0.2 else data
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        entries = {name: archive.read(name) for name in archive.namelist()}
    tables = [name for name in entries if name.startswith("tables/")]
    arrays = [name for name in tables if name.endswith(".npy")]
    for name in rng.choice(
        [*entries, *tables, *tables, *["recipe.json"] * 12], rng.integers(1, 3), replace=False
    ):
        if name in entries and rng.random() < 0.03:
            del entries[name]
        elif name in arrays and name in entries and rng.random() < 0.5:
            entries[name] = _array(entries[name], rng)
        elif entries.get(name):  # an earlier change may have emptied it
            arrays = [other for other in arrays if other != name]  # it may no longer load
            entries[name] = (_manifest if name == "recipe.json" else _entry)(entries[name], rng)
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for name, content in entries.items():
            archive.writestr(name, content)
    return stream.getvalue()


def _manifest(data, rng):
    holder = manifest = json.loads(data)
    while True:
        keys = list(holder) if isinstance(holder, dict) else range(len(holder))
        if holder is manifest and rng.random() < 0.7:
            keys = [key for key in keys if key in ("grid", "interchange", "field", "units")]
        key = keys[rng.integers(len(keys))]
        if not (holder[key] and isinstance(holder[key], dict | list)) or rng.random() < 0.1:
            break
        holder = holder[key]
    near = isinstance(holder[key], int) and rng.random() < 0.5
    holder[key] = (
        int(holder[key] * rng.choice([0.5, 1, 3])) + int(rng.integers(-2, 3))
        if near
        else _VALUES[rng.integers(len(_VALUES))]
    )
    return json.dumps(manifest).encode()


def _entry(data, rng):
    data = np.frombuffer(data, np.uint8).copy()
    places = rng.integers(
        rng.choice([min(len(data), 140), len(data), len(data)]), size=rng.choice([1, 1, 3, 40])
    )
    data[places] = rng.choice([0, 1, 127, 128, 255, rng.integers(256)], len(places))
    return data[: rng.integers(len(data)) if rng.random() < 0.05 else None].tobytes()


def _array(data, rng):
    """A table that is still well formed, with another shape or a value at a limit."""
    table = np.load(io.BytesIO(data))
    axis, change = rng.integers(table.ndim), rng.integers(5)
    if change == 0:
        table = table.take(np.arange(rng.integers(table.shape[axis] + 1)), axis)
    elif change == 1:
        table = table.repeat(min(rng.choice([2, 3, 64, 400]), 2**24 // (table.size + 1)), axis)
    elif change == 2:
        table = rng.choice([np.transpose, np.ravel, np.flip, np.zeros_like])(table)
    elif table.size:
        limits, top = np.iinfo(table.dtype), int(table.max())
        values = np.array([0, -1, 7, -7, 8, top, top + 1, limits.min, limits.max])
        table.flat[rng.integers(table.size, size=8)] = rng.choice(values.astype(table.dtype))
    stream = io.BytesIO()
    np.save(stream, np.ascontiguousarray(table))
    return stream.getvalue()


def check_readers(recipe, rng, seed):
    """A bake has every map at its own depth, and a lookup finds the same texels."""
    origin, inside = rng.integers(-(10**6), 10**6, 2), rng.integers((64, 48), size=(50, 2))
    far = rng.integers(-(10**9), 10**9, (50, 2))
    baked = bake(recipe, (64, 48), origin, seed)
    found = lookup(recipe, np.vstack([origin + inside, far]), seed)
    assert list(baked) == list(found) == list(recipe.sample.maps)
    for role, pixels in recipe.sample.maps.items():
        assert (baked[role].shape, baked[role].dtype) == ((48, 64, pixels.shape[2]), pixels.dtype)
        assert np.isfinite(baked[role]).all() and np.isfinite(found[role]).all(), (seed, role)
        wanted = baked[role][inside[:, 1], inside[:, 0]]
        assert np.array_equal(found[role][: len(inside)], wanted), (seed, role)


def check_bounds():
    """Make kernels raise on a bad index. The kernel cache keeps those apart from the usual ones."""
    os.environ["NUMBA_BOUNDSCHECK"] = "1"
    numba.config.reload_config()


def fuzz(count, seed, folder, prefix=""):
    """How many baked, and how many got one line that names the file. Anything else is raised."""
    rng, outcomes, path = np.random.default_rng(seed), Counter(), Path(folder, "mutant.patchfield")
    originals = [one.read_bytes() for one in sorted(FIXTURES.glob(f"{prefix}*.patchfield"))]
    for trial in range(count):
        path.write_bytes(mutated(originals[trial % len(originals)], rng))
        faulthandler.dump_traceback_later(
            _SECONDS if trial > 100 else 300, exit=True
        )  # the first compile
        try:
            recipe = load_recipe(path)
        except PatchfieldError as error:
            assert path.name in str(error) and "\n" not in str(error), error
            outcomes["refused"] += 1
            continue
        check_readers(recipe, rng, trial)
        outcomes["baked"] += 1
        try:
            (describe, draw_table, lookup_scripts, trimmed)[rng.integers(4)](recipe)
        except PatchfieldError as error:
            assert "\n" not in str(error)
    faulthandler.cancel_dump_traceback_later()
    return outcomes


if __name__ == "__main__":
    import resource

    resource.setrlimit(resource.RLIMIT_AS, (_MEMORY, _MEMORY))
    check_bounds()
    warnings.simplefilter("error", RuntimeWarning)
    with tempfile.TemporaryDirectory() as scratch:
        print(json.dumps(fuzz(int(sys.argv[1]), int([*sys.argv, 0][2]), scratch, *sys.argv[3:4])))
