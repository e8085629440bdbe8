import numpy as np
import pytest

from patchfield.core import PatchfieldError, bake
from patchfield.core.baking import to_files
from patchfield.core.baking.to_files import Output
from patchfield.core.images.reading import read_image
from support import noise, with_maps


def read(path):
    return read_image(path, color=False)


@pytest.mark.parametrize(
    ("dtype", "file_format"),
    [(np.uint8, "png"), (np.uint16, "png"), (np.uint8, "tiff"), (np.float32, "exr")],
)
def test_strips_join_into_the_bake(recipe, dtype, file_format, tmp_path, monkeypatch):
    monkeypatch.setattr(to_files, "_STRIP", 1)
    recipe = with_maps(recipe, color=noise(128, 128, 3, dtype), height=noise(128, 128, 1, dtype))
    paths = to_files.bake_files(recipe, tmp_path, (201, 150), (-9, 77), 3, Output(file_format))
    for role, pixels in bake(recipe, (201, 150), (-9, 77), 3).items():
        assert np.array_equal(read(paths[role][0]), pixels)


def test_split_images_and_udims_are_parts_of_one_bake(interchange, tmp_path):
    whole = bake(interchange, (250, 200), (-100, 0))["color"]
    to_files.bake_files(interchange, tmp_path, (250, 200), (-100, 0), 0, Output(split=100))
    rows = [np.hstack([read(tmp_path / f"color_{x}_{y}.png") for x in range(3)]) for y in range(2)]
    assert np.array_equal(np.vstack(rows), whole)
    to_files.bake_files(
        interchange, tmp_path, (200, 200), (-100, 0), 0, Output(split=100, udim=True)
    )
    assert np.array_equal(read(tmp_path / "color.1011.png"), whole[100:, :100])
    assert np.array_equal(read(tmp_path / "color.1002.png"), whole[:100, 100:200])


def test_directx_normals_and_packed_orm(recipe, tmp_path):
    recipe = with_maps(recipe, **recipe.sample.maps, ao=noise(128, 128, 1, np.uint16))
    paths = to_files.bake_files(
        recipe, tmp_path, (90, 80), (0, 0), 0, Output(normals="dx", orm=True)
    )
    assert set(paths) == {"color", "normal", "height", "orm"}
    maps = bake(recipe, (90, 80))
    assert np.array_equal(read(paths["normal"][0]), maps["normal"] ^ np.uint8([0, 255, 0]))
    wanted = np.dstack([maps["ao"], maps["roughness"].astype(int) * 257, 0 * maps["ao"]])
    assert np.array_equal(read(paths["orm"][0]), wanted)


@pytest.mark.parametrize(
    ("size", "output", "cause"),
    [
        ((70000, 10), Output(), "split it"),
        ((9000, 9000), Output(split=10), "limit"),
        ((250, 200), Output(split=100, udim=True), "UDIM"),
        ((1100, 100), Output(split=100, udim=True), "UDIM"),
        ((10, 10), Output(normals="up"), "gl or dx"),
        ((10, 10), Output(normals="dx", pack="unity"), "reads OpenGL"),
        ((10, 10), Output(orm=True, pack="terrain3d"), "its own packing"),
    ],
)
def test_a_bad_request_writes_nothing(recipe, size, output, cause, tmp_path):
    with pytest.raises(PatchfieldError, match=cause):
        to_files.bake_files(recipe, tmp_path / "out", size, (0, 0), 0, output)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("file_format", ["png", "tiff"])
def test_each_engine_gets_its_own_channels_and_normals(recipe, file_format, tmp_path):
    recipe = with_maps(recipe, **recipe.sample.maps, metallic=noise(128, 128, 1))
    maps, white = bake(recipe, (90, 80)), np.full((80, 90, 1), 255)
    color, normal, roughness, metallic = (
        maps[n] for n in ("color", "normal", "roughness", "metallic")
    )
    deep = 257 if maps["height"].dtype == np.uint16 else 1
    wanted = {
        "gltf": {"orm": [white, roughness, metallic], "normal": [normal]},
        "unreal": {"orm": [white, roughness, metallic], "normal": [normal ^ np.uint8([0, 255, 0])]},
        "unity": {"mask": [metallic, white, white, 255 - roughness], "normal": [normal]},
        "terrain3d": {
            "color_height": [color.astype(int) * deep, maps["height"]],
            "normal_roughness": [normal, roughness],
        },
    }
    for engine, images in wanted.items():
        output = Output(file_format, pack=engine)
        paths = to_files.bake_files(recipe, tmp_path / engine, (90, 80), (0, 0), 0, output)
        assert "roughness" not in paths
        for name, channels in images.items():
            assert np.array_equal(read(paths[name][0]), np.dstack(channels))


def test_a_height_beside_a_colour_stays_linear_in_floats(recipe, tmp_path):
    recipe = with_maps(recipe, color=noise(128, 128, 3), height=noise(128, 128, 1))
    paths = to_files.bake_files(
        recipe, tmp_path, (9, 8), (0, 0), 0, Output("exr", pack="terrain3d")
    )
    heights = read(paths["color_height"][0])[..., 3:]
    assert heights == pytest.approx(bake(recipe, (9, 8))["height"] / 255, abs=1e-3)
