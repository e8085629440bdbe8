import numpy as np
import pytest
from PIL import Image

from patchfield.core import PatchfieldError, bake, load_recipe, load_sample, synthesize
from patchfield.core.base.masks import stretched, touching
from patchfield.core.cli import main
from patchfield.core.demo import samples
from support import SHARED, needs_shared, noise, save, with_maps


def shaded(pixels):
    return np.rint(pixels * np.linspace(0.5, 1, pixels.shape[1])[:, None]).astype(np.uint8)


def blotchiness(sample):
    baked = bake(synthesize(sample))["color"].mean(axis=2)
    return baked.reshape(16, 128, 16, 128).mean(axis=(1, 3)).std()


def stain(width, height):
    y, x = np.indices((height, width))
    return np.hypot(x - 0.55 * width, y - 0.4 * height) < 0.11 * min(width, height)


def copies_from(recipe, marked, side):
    """Whether any texel of a bake has any weight at all on a marked one."""
    flagged = with_maps(recipe, height=marked[..., None].astype(np.float32))
    return bake(flagged, (side, side), (-side // 2, -side // 2))["height"].any()


@needs_shared
def test_flattening_removes_blotches_and_keeps_contrast(tmp_path):
    even = load_sample(SHARED / "textures" / "photos" / "gravel.png")
    path = save(tmp_path / "shaded.png", shaded(even.maps["color"]))
    flat = load_sample(path, flatten=True)
    assert blotchiness(flat) <= 1.5 * blotchiness(even) < blotchiness(load_sample(path))
    for half, own in zip(*(np.hsplit(s.maps["color"], 2) for s in (flat, even)), strict=True):
        wanted = own.std() / own.mean()
        assert half.std() / half.mean() == pytest.approx(wanted, rel=0.05)


def test_flattening_is_suggested_only_where_it_is_needed(tmp_path, capsys):
    pixels = samples.bricks(216).maps["color"]
    assert not load_sample(save(tmp_path / "even.png", pixels)).notes
    command = [
        "synthesize",
        str(save(tmp_path / "shaded.png", shaded(pixels))),
        "--tile",
        "99",
        "99",
    ]
    main([*command, "-o", str(tmp_path / "a")])
    assert "--flatten" in capsys.readouterr().out
    main([*command, "-o", str(tmp_path / "b"), "--flatten"])
    assert "--flatten" not in capsys.readouterr().out
    left, right = np.hsplit(load_recipe(tmp_path / "b").sample.maps["color"], 2)
    assert left.mean() == pytest.approx(right.mean(), rel=0.03)


@pytest.mark.parametrize("method", ["quilt", "feather"])
@pytest.mark.parametrize("kind", ["tiling", "cropped", "lattice", "large"])
@pytest.mark.quick("tiling-quilt", "cropped-feather", "lattice-quilt")
def test_nothing_is_copied_from_an_excluded_area(tmp_path, kind, method):
    pixels = (samples.bricks if kind == "lattice" else samples.stones)(324).maps["color"]
    if kind == "large":
        pixels = np.asarray(Image.fromarray(pixels).resize((1801, 1703)))
    elif kind != "tiling":
        pixels = pixels[:280, :301]
    marked = stain(*pixels.shape[1::-1])
    marked[:3, :40] = True
    save(tmp_path / "photo.png", pixels, compress_level=0)
    mask = save(tmp_path / "stain.png", marked * np.uint8(255))
    arguments = [
        "synthesize",
        tmp_path,
        "--exclude",
        mask,
        "--method",
        method,
        "-o",
        tmp_path / "a",
    ]
    assert main(list(map(str, arguments))) == 0
    recipe = load_recipe(tmp_path / "a")
    assert not copies_from(recipe, marked, 4096)
    assert copies_from(recipe, np.roll(marked, len(marked) // 3, 0) & ~marked, 4096)
    # Not in any block, though that bake shows only some.
    reach = [(axis.before, axis.after) for axis in recipe.tables.axes]
    x, y = np.moveaxis(recipe.tables.sources, -1, 0)
    assert not touching(marked, *zip(*reach, strict=True))[y, x].any()


def test_a_mask_may_be_smaller_or_painted_on_a_transparent_layer(tmp_path):
    photo, marked = save(tmp_path / "photo.png", noise(120, 80)), stain(60, 40)
    layer = np.zeros((40, 60, 4), np.uint8)
    layer[marked, 3] = 255
    found = load_sample(photo, exclude=save(tmp_path / "layer.png", layer)).excluded
    assert np.array_equal(found, marked.repeat(2, 0).repeat(2, 1))
    assert stretched(np.eye(7, dtype=bool), (3, 3)).diagonal().all()


def test_a_crop_counts_from_the_bottom_left(stones, stones_folder):
    for role, pixels in load_sample(stones_folder, crop=(5, 20, 60, 40)).maps.items():
        assert np.array_equal(pixels, stones.maps[role][20:60, 5:65])


def test_a_hole_is_not_copied_and_a_cut_out_is_kept(tmp_path):
    color, hole = noise(200, 160), stain(200, 160)
    y, x = np.indices(hole.shape)
    fence = (x % 20 > 5) & (y % 20 > 5)
    paths = [
        save(tmp_path / f"{index}.png", np.dstack([color, ~clear * np.uint8(255)]))
        for index, clear in enumerate((hole, fence))
    ]
    holed, cut_out = map(load_sample, paths)
    assert list(holed.maps) == ["color"]
    assert "hole" in holed.notes[0]
    assert not copies_from(synthesize(holed), hole, 2048)
    assert np.array_equal(cut_out.maps["alpha"][..., 0] == 0, fence)
    assert "cut-out" in cut_out.notes[0]
    assert list(load_sample(paths[0], alpha="cutout").maps) == ["color", "alpha"]
    assert list(load_sample(paths[1], alpha="ignore").maps) == ["color"]


def test_impossible_crops_and_masks_name_their_cause(tmp_path):
    photo = save(tmp_path / "photo.png", noise(64, 64))
    with pytest.raises(PatchfieldError, match="not inside"):
        load_sample(photo, crop=(40, 0, 40, 40))
    for mask, cause in [
        (np.ones((64, 64)), "all of the sample"),
        (np.zeros((20, 64)), "not the same shape"),
        (np.indices((64, 64))[0] % 3 == 0, "too much is excluded"),
    ]:
        path = save(tmp_path / "mask.png", (mask * 255).astype(np.uint8))
        with pytest.raises(PatchfieldError, match=cause):
            synthesize(load_sample(photo, exclude=path))
