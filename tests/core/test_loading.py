import re

import numpy as np
import pytest

from patchfield.core import PatchfieldError, bake, load_recipe, load_sample, synthesize
from patchfield.core.cli import main
from patchfield.core.images.reading import read_image
from patchfield.core.images.writing import write_image
from patchfield.core.loading.normal_convention import green_direction
from support import SHARED, needs_shared, noise, save, unmixed
from support.downloads import MAPS, as_bytes, flipped_green, normals_of


@pytest.mark.parametrize("name", ["a_NormalDX", "a_Normal", "T_a_N"])
def test_a_directx_normal_map_is_converted(stones, tmp_path, name):
    save(tmp_path / f"{name.rsplit('_', 1)[0]}_Color.png", stones.maps["color"])
    sample = load_sample(save(tmp_path / f"{name}.png", flipped_green(stones.maps["normal"])))
    assert np.array_equal(sample.maps["normal"], stones.maps["normal"])
    assert "DirectX" in sample.notes[0]


@pytest.mark.parametrize("name", ["a_NormalGL", "a_Normal", "T_a_N"])
def test_an_opengl_normal_map_is_kept(stones, tmp_path, name):
    save(tmp_path / f"{name.rsplit('_', 1)[0]}_Color.png", stones.maps["color"])
    sample = load_sample(save(tmp_path / f"{name}.png", stones.maps["normal"]))
    assert np.array_equal(sample.maps["normal"], stones.maps["normal"])


def test_normals_need_not_be_of_unit_length():
    short = as_bytes((MAPS["normal"] / 255 - 0.5) * 0.7 + 0.5)
    assert (green_direction(short), green_direction(flipped_green(short))) == (1, -1)


def test_the_height_decides_where_the_slopes_cannot_and_an_assumption_is_said(tmp_path):
    ribs = np.sin(np.arange(48) / 2) / 5
    height = 0.5 + ribs + ribs[:, None]  # without curl, whichever way green points
    normals = as_bytes(normals_of(height))
    save(tmp_path / "a_color.png", noise(48, 48))
    save(tmp_path / "a_normal.png", flipped_green(normals))
    assert "assumed to be an OpenGL" in load_sample(tmp_path).notes[0]
    save(tmp_path / "a_height.png", as_bytes(height))
    sample = load_sample(tmp_path)
    assert np.array_equal(sample.maps["normal"], normals)
    assert sample.notes == ("a_normal.png is a DirectX normal map, and was turned to OpenGL",)


def test_a_name_that_the_slopes_contradict_is_believed_with_a_note(tmp_path):
    save(tmp_path / "a_color.png", MAPS["color"])
    sample = load_sample(save(tmp_path / "a_NormalGL.png", flipped_green(MAPS["normal"])))
    assert np.array_equal(sample.maps["normal"], flipped_green(MAPS["normal"]))
    assert "its slopes say DirectX" in sample.notes[0]


def test_gloss_is_inverted_and_packed_maps_are_unpacked(tmp_path):
    color, packed, gloss = noise(32, 32, 4), noise(32, 32, seed=1), noise(32, 32, 1, seed=2)
    save(tmp_path / "a_alb_ht.png", color)
    save(tmp_path / "a_arm.png", packed)
    wanted = {
        "color": color[..., :3],
        "roughness": packed[..., 1:2],
        "metallic": packed[..., 2:],
        "height": color[..., 3:],
        "ao": packed[..., :1],
    }
    for _ in range(2):
        maps = load_sample(tmp_path).maps
        assert list(maps) == list(wanted)
        assert all(np.array_equal(maps[role], wanted[role]) for role in wanted)
        save(tmp_path / "a_gloss.png", gloss.repeat(3, axis=2))
        wanted["roughness"] = 255 - gloss


def test_maps_of_one_shape_are_resampled_and_others_refused(tmp_path):
    color = noise(96, 64)
    save(tmp_path / "a_color.png", color)
    ramp = np.linspace(0, 60000, 48)[None, :, None].repeat(32, 0).astype(np.uint16)
    write_image(ramp, tmp_path / "a_height.png", color=False)
    maps = load_sample(tmp_path).maps
    wanted = np.interp(np.arange(96) / 2 - 0.25, np.arange(48), ramp[0, :, 0])
    assert np.array_equal(maps["color"], color)
    assert maps["height"].dtype == np.uint16
    assert np.abs(maps["height"][10, :, 0] - wanted).max() < 150
    save(tmp_path / "a_rough.png", noise(64, 64, 1))
    with pytest.raises(PatchfieldError, match=r"a_rough\.png.*not the same shape"):
        load_sample(tmp_path)


@pytest.mark.parametrize(("suffix", "dtype"), [("png", np.uint16), ("exr", np.float32)])
def test_deep_files_come_out_of_a_bake_with_their_own_values(tmp_path, suffix, dtype):
    pixels = noise(80, 64, 3, dtype)
    assert dtype == np.uint16 or (pixels.min() < -1 and pixels.max() > 3)
    write_image(pixels, tmp_path / f"deep.{suffix}", color=True)
    recipe = str(tmp_path / "deep.patchfield")
    assert main(["synthesize", str(tmp_path / f"deep.{suffix}"), "-o", recipe]) == 0
    assert main(["bake", recipe, "-o", str(tmp_path / "out"), "--size", "300", "300"]) == 0
    baked = read_image(tmp_path / "out" / f"color.{suffix}", color=True)
    sources, single = unmixed(load_recipe(recipe), (300, 300))
    assert single.mean() > 0.7
    assert np.array_equal(baked[single], pixels[sources[..., 1], sources[..., 0]][single])


def test_nan_and_infinity_do_not_spread(tmp_path):
    pixels = noise(64, 64, 3, np.float32)
    spoilt = pixels.copy()
    spoilt[20, 20], spoilt[30, 31], spoilt[40, 9] = np.nan, np.inf, -np.inf
    write_image(spoilt, tmp_path / "a.exr", color=True)
    sample = load_sample(tmp_path / "a.exr")
    assert (sample.maps["color"] != pixels).any(axis=2).sum() == 3
    baked = bake(synthesize(sample), (400, 400))["color"]
    assert pixels.min() <= baked.min() < baked.max() <= pixels.max()


@needs_shared
def test_the_pixels_tell_real_opengl_normals_from_directx(tmp_path):
    folder = SHARED / "textures" / "Bricks102_1K-JPG"
    wanted = load_sample(folder).maps["normal"].astype(int)
    for convention in ("GL", "DX"):
        path = tmp_path / "plain.jpg"
        path.write_bytes((folder / f"{folder.name}_Normal{convention}.jpg").read_bytes())
        assert np.abs(load_sample(maps={"normal": path}).maps["normal"] - wanted).mean() < 3


@needs_shared
def test_every_real_normal_map_is_told_either_way_up():
    paths = [p for p in (SHARED / "textures").glob("*/*") if re.search("[nN]or|nrm", p.name)]
    tried = []
    for path in paths:
        normals, wanted = read_image(path, color=False), -1 if "DX" in path.name else 1
        name = path.name.replace("normal", "displacement").replace("nrm_rgh", "alb_ht")
        other = path.with_name(re.sub("Normal..", "Displacement", name))
        heights = [read_image(other, color=False)[..., -1:]] if other != path else []
        for height in (None, *heights):
            assert green_direction(normals, height) == wanted, path
            assert green_direction(flipped_green(normals), height) == -wanted, path
            tried.append(height is None)
    assert (tried.count(True), tried.count(False)) == (15, 11)


@needs_shared
def test_a_two_channel_normal_map_gets_its_blue():
    files = SHARED / "cases" / "files"
    sample = load_sample(maps={"normal": files / "two-channel-normal.png"})
    assert (sample.maps["normal"] == (128, 128, 255)).all()
