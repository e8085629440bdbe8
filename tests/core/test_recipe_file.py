import io
import json
import zipfile

import numpy as np
import pytest

from patchfield.core import PatchfieldError, bake, load_recipe, save_recipe, synthesize
from support import ROOT

FIXTURES = ROOT / "tests" / "fixtures"


@pytest.fixture(
    scope="module",
    params=[
        {"tile": (150, 150)},
        {"method": "interchange", "patches": 12},
        {"method": "stitch", "tile": (60, 60)},
    ],
)
def small_file(request, stones, tmp_path_factory):
    path = tmp_path_factory.mktemp("recipes") / "small.patchfield"
    save_recipe(synthesize(stones, **request.param), path)
    return path


def rewritten(path, target, change):
    with zipfile.ZipFile(path) as archive:
        entries = {name: archive.read(name) for name in archive.namelist()}
    change(entries)
    with zipfile.ZipFile(target, "w") as archive:
        for name, data in entries.items():
            archive.writestr(name, data)
    return target


def test_a_recipe_survives_a_file(recipe, tmp_path):
    save_recipe(recipe, tmp_path / "a.patchfield")
    loaded = load_recipe(tmp_path / "a.patchfield")
    for role, pixels in bake(recipe, (600, 600), (-300, 5), 2).items():
        assert np.array_equal(bake(loaded, (600, 600), (-300, 5), 2)[role], pixels)
    save_recipe(loaded, tmp_path / "b.patchfield")
    assert (tmp_path / "a.patchfield").read_bytes() == (tmp_path / "b.patchfield").read_bytes()


@pytest.mark.parametrize("name", ["v1-quilt-endless", "v1-feather-tile", "v1-interchange"])
def test_stored_recipes_bake_as_they_did(name):
    baked = bake(load_recipe(FIXTURES / f"{name}.patchfield"), (96, 80), (-50, -40), seed=3)
    with np.load(FIXTURES / f"{name}.npz") as wanted:
        assert list(baked) == list(wanted)
        for role, pixels in baked.items():
            assert pixels.dtype == wanted[role].dtype
            np.testing.assert_allclose(pixels, wanted[role], rtol=1e-6)


def test_a_newer_format_asks_for_a_newer_release(small_file, tmp_path):
    def change(entries):
        entries["recipe.json"] = json.dumps({"format": "patchfield", "format_version": 99})

    with pytest.raises(PatchfieldError, match="newer Patchfield"):
        load_recipe(rewritten(small_file, tmp_path / "new.patchfield", change))


def test_a_pickle_is_refused(small_file, tmp_path):
    def change(entries):
        stream = io.BytesIO()
        np.save(stream, np.array([{}], object))
        entries[next(name for name in entries if name.startswith("tables/"))] = stream.getvalue()

    with pytest.raises(PatchfieldError, match="unknown type"):
        load_recipe(rewritten(small_file, tmp_path / "pickle.patchfield", change))


def test_damaged_files_bake_or_get_one_line(small_file, tmp_path):
    rng = np.random.default_rng(0)
    values = [0, -1, 1, 7, 10**9, 10**30, 2.5, "x", None, [], {}, True, [1, 2, 3]]

    def change(entries):
        name = rng.choice([*entries, *["recipe.json"] * 8])
        if name == "recipe.json":
            holder = manifest = json.loads(entries[name])
            while True:
                keys = list(holder) if isinstance(holder, dict) else range(len(holder))
                key = (
                    manifest["kind"]
                    if holder is manifest and rng.random() < 0.6
                    else keys[rng.integers(len(keys))]
                )
                if not isinstance(holder[key], dict | list) or rng.random() < 0.2:
                    break
                holder = holder[key]
            holder[key] = values[rng.integers(len(values))]
            entries[name] = json.dumps(manifest)
        elif rng.random() < 0.1:
            del entries[name]
        else:
            data = bytearray(entries[name])
            data[rng.integers(min(len(data), 200))] = rng.integers(256)
            entries[name] = bytes(data)

    path, refused = tmp_path / "damaged.patchfield", 0
    for trial in range(600):
        if trial % 3:
            rewritten(small_file, path, change)
        else:
            data = bytearray(small_file.read_bytes())
            data[-rng.integers(1, 700)] = rng.integers(256)
            path.write_bytes(data[: rng.integers(len(data))] if trial % 2 else data)
        try:
            assert bake(load_recipe(path), (64, 64), seed=1)
        except PatchfieldError as error:
            refused += 1
            assert path.name in str(error)
            assert "\n" not in str(error)
    assert 300 < refused < 600


def test_a_failed_save_leaves_the_old_file(recipe, tmp_path, monkeypatch):
    path = tmp_path / "a.patchfield"
    path.write_text("old")

    def full(*arguments, **options):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(zipfile.ZipFile, "writestr", full)
    for target in (path, tmp_path / "new" / "folder" / "b.patchfield"):
        with pytest.raises(PatchfieldError, match="No space left"):
            save_recipe(recipe, target)
    assert [(p.name, p.read_text()) for p in tmp_path.iterdir()] == [("a.patchfield", "old")]
