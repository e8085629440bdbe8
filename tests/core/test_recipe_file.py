import io
import json
import sys
import zipfile

import numpy as np
import pytest

from patchfield.core import PatchfieldError, bake, load_recipe, save_recipe, synthesize
from patchfield.core.baking import mixing
from support import ROOT, run_python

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


@pytest.mark.parametrize(
    "name",
    [
        *("v1-quilt-endless", "v1-feather-tile", "v1-compat", "v1-interchange", "v1-stitch"),
        *("v2-units-endless", "v2-units-tile", "v2-units-toned", "v2-faces"),
        *("v3-along-tile", "v3-units-toned"),
    ],
)
def test_stored_recipes_bake_as_they_did(name, monkeypatch):
    """A colour exactly half way between two bytes may round either way, and no other may differ.

    The last bit of numpy's power decides such a tie, and that bit depends on the processor.
    """
    recipe, tables = load_recipe(FIXTURES / f"{name}.patchfield"), mixing._light_tables

    def baked(nudge):
        def nudged(top):
            light = tables(top).copy()
            if top == mixing.BYTE_TOP:
                light[mixing._ENDS : mixing._GUESSES] *= 1 + nudge
            return light

        monkeypatch.setattr(mixing, "_light_tables", nudged)
        return bake(recipe, (96, 80), (-50, -40), seed=3)

    ties_down, ties_up = baked(1e-14), baked(-1e-14)
    with np.load(FIXTURES / f"{name}.npz") as wanted:
        assert list(ties_down) == list(wanted)
        for role, pixels in ties_down.items():
            assert pixels.dtype == wanted[role].dtype
            nearest = wanted[role].clip(pixels, ties_up[role])
            np.testing.assert_allclose(nearest, wanted[role], rtol=1e-6)


def test_a_newer_format_asks_for_a_newer_release(small_file, tmp_path):
    def change(entries):
        entries["recipe.json"] = json.dumps({"format": "patchfield", "format_version": 99})

    with pytest.raises(PatchfieldError, match="newer Patchfield"):
        load_recipe(rewritten(small_file, tmp_path / "new.patchfield", change))


def test_a_pickle_is_refused(small_file, tmp_path):
    def change(entries):
        stream = io.BytesIO()
        np.save(stream, np.array([{}], object))
        entries["samples/0/color.npy"] = stream.getvalue()

    with pytest.raises(PatchfieldError, match="unknown type"):
        load_recipe(rewritten(small_file, tmp_path / "pickle.patchfield", change))


@pytest.mark.skipif(sys.platform != "linux", reason="caps memory as Linux does")
def test_mutated_recipes_bake_or_get_one_line():
    """`python dev.py fuzz` tries many more."""
    outcomes = json.loads(run_python(ROOT / "tests" / "support" / "fuzzing.py", 1000, 1))
    assert min(outcomes["baked"], outcomes["refused"]) > 150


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
