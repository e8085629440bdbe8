"""Laying photographs of single tiles or boards as a floor."""

import numpy as np
import pytest

from patchfield.core import PatchfieldError, bake, load_recipe, load_sample, synthesize
from patchfield.core.base.components import components
from patchfield.core.base.options import BONDS
from patchfield.core.cli import main
from support import noise, save

JOINT = (0, 0, 255)


def boards(folder, sizes=((118, 28),) * 6):
    """Each has a red of its own."""
    for number, size in enumerate(sizes, 1):
        pixels = noise(*size, seed=number) // 2
        pixels[..., 0] = 30 * number
        save(folder / f"oak {number}.png", pixels)
    return folder


@pytest.mark.parametrize("bond", BONDS)
@pytest.mark.parametrize("seed", [0, 7])
def test_every_face_is_whole_and_none_lies_beside_itself(tmp_path, bond, seed):
    sample = load_sample(boards(tmp_path), faces=True, bond=bond, joint=0.05, joint_color=JOINT)
    recipe = synthesize(sample, seed=seed)
    assert (recipe.method, recipe.unit_width) == ("units", 118)
    floor = bake(recipe, (1500, 1500), (-700, -900), seed)["color"]
    faces, parts = floor[..., 0] // 30, components(floor[..., 0] > 0)
    assert set(np.unique(faces)) == set(range(7)) and (floor[faces == 0] == JOINT).all()
    cut = np.r_[parts[0], parts[-1], parts[:, 0], parts[:, -1], 0]
    assert set(np.delete(np.bincount(parts.ravel()), cut)) == {118 * 28}
    for axis in (0, 1):  # across a joint of two pixels
        here, there = (np.take(faces, range(n, 1497 + n), axis) for n in (0, 3))
        apart = np.take(parts, range(1497), axis) != np.take(parts, range(3, 1500), axis)
        assert not (apart & (here == there) & (here > 0)).any()


def test_each_bond_has_its_own_joints(tmp_path):
    def ends(bond):
        sample = load_sample(boards(tmp_path), faces=True, bond=bond, joint=0.05, joint_color=JOINT)
        joints = bake(synthesize(sample), (480, 480))["color"][15::30, :, 0] == 0
        return [tuple(np.flatnonzero(row)) for row in joints]

    assert [len(set(ends(bond))) for bond in ("grid", "running")] == [1, 2]
    assert len(set(ends("random"))) > 4
    assert min(np.diff(ends("herringbone")[0][::2])) == 30  # upright boards


def test_near_sizes_are_fitted_and_another_shape_is_named(tmp_path):
    folder = boards(tmp_path, [(118, 28), (120, 28), (236, 57), (28, 118), (60, 60)])
    sample = load_sample(folder, faces=True)
    assert sample.faces.number == 4 and "oak 5.png" in sample.notes[0]


def test_the_command_lays_faces_with_sunken_joints(tmp_path):
    folder, out = boards(tmp_path / "oak"), tmp_path / "floor.patchfield"
    words = ["--faces", "--bond", "running", "--joint", "0.1", "--relief", "-o", str(out)]
    assert not main(["synthesize", str(folder), *words])
    maps = load_recipe(out).sample.maps
    assert maps["height"][0].mean() < maps["height"][16].mean()


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"bond": "zigzag"}, "not a bond"),
        ({"flatten": True}, "used whole"),
        ({"joint": -1}, "width"),
    ],
)
def test_bad_settings_are_named(tmp_path, options, cause):
    with pytest.raises(PatchfieldError, match=cause):
        load_sample(boards(tmp_path), faces=True, **options)


def test_a_damaged_face_and_a_quilt_of_faces_are_refused(tmp_path):
    with pytest.raises(PatchfieldError, match="only the method units"):
        synthesize(load_sample(boards(tmp_path), faces=True), "quilt")
    (tmp_path / "oak 3.png").write_bytes(b"no picture")
    with pytest.raises(PatchfieldError, match=r"oak 3\.png"):
        load_sample(tmp_path, faces=True)
