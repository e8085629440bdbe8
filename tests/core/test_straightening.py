import numpy as np
import pytest
from PIL import Image, ImageFilter

from patchfield.core import PatchfieldError, load_recipe, load_sample, synthesize
from patchfield.core.cli import main
from patchfield.core.demo import samples
from patchfield.core.model.sample import Sample
from patchfield.core.photographs.preparing import Preparation, prepare
from support import SHARED, needs_shared, noise, save, slow
from support.photographs import photograph, surface_places

TEXTURES = SHARED / "textures"
NAMED = ("floors/Tiles074_Color.jpg", "floors/Bricks059_Color.jpg", "gingham/*_col_*")
CORNERS = [(20, 10), (180, 24), (170, 150), (12, 140)]


def prepared(maps, **how):
    return prepare(Sample(maps), Preparation(**how), alpha_from_color=False)


def color_of(pattern):
    return np.asarray(Image.open(next(TEXTURES.glob(pattern))).convert("RGB"))[::-1]


def traced(color, degrees, keystone, **how):
    """Where on the surface each pixel of the straightened photograph is from."""
    places = surface_places(color.shape[1::-1], degrees, keystone)
    maps = {"color": color, "emission": np.dstack([places, places[..., 0]]).astype(np.float32)}
    return prepared(maps, straighten=True, **how).maps["emission"][..., :2]


def crookedness(places):
    """The furthest that any pixel is from its place on a level, even grid, as a share of the side."""
    misses = []
    for values in (places[..., 0], places[..., 1].T):
        steps = np.arange(values.shape[1])
        even = np.polyval(np.polyfit(steps, values.mean(axis=0), 1), steps)
        misses.append(np.abs(values - even).max() / np.ptp(even))
    return max(misses)


def suggests(color):
    return any("--straighten" in note for note in prepared({"color": color}).notes)


def ruled(degrees, size=(360, 300), tilt=0, keystone=(0, 0)):
    """Thin, evenly spaced lines at each of these angles."""
    x, y = np.moveaxis(surface_places(size, tilt, keystone), 2, 0)
    across = np.array([y * np.cos(angle) - x * np.sin(angle) for angle in np.radians(degrees)])
    ink = np.exp(-(((across + 7) % 31 - 15.5) ** 2) / 3).max(axis=0)
    return (200 - 150 * ink[..., None] + noise(*size) // 16).astype(np.uint8)


@needs_shared
@pytest.mark.parametrize("name", NAMED)
@pytest.mark.parametrize("keystone", [(0, 0.1), *slow((-0.1, 0))])
def test_real_patterns_come_out_level_and_even(name, keystone):
    photo = photograph(color_of(name), (820, 760), 3, keystone)
    assert suggests(photo)
    assert crookedness(surface_places((820, 760), 3, keystone)) > 0.04
    assert crookedness(traced(photo, 3, keystone)) < 0.005


@needs_shared
@pytest.mark.parametrize("side", [716, *slow(901)])
def test_a_straightened_check_is_not_taken_apart_into_threads(side):
    photo = photograph(color_of(NAMED[2]), (side, side), -3, (0, -0.1))
    assert synthesize(prepared({"color": photo}, straighten=True)).method == "quilt"


@needs_shared
def test_a_straightened_floor_is_laid_with_whole_tiles():
    photo = photograph(color_of(NAMED[0])[::2, ::2], (420, 420), 3, (0, 0.1))
    recipe = synthesize(prepared({"color": photo}, straighten=True))
    assert recipe.settings["found"] == "16 tiles of one shape"


@needs_shared
@pytest.mark.parametrize(
    "pattern",
    [*NAMED, "photos/gravel.png"]
    + slow("photos/*", "*/*Color.jpg", "*/albedo.jpg", "*/*_diff_*", "*/*_alb_*"),
)
def test_square_on_and_natural_samples_are_left_exactly_as_they_are(pattern):
    paths = sorted(TEXTURES.glob(pattern))
    assert paths
    for path in paths:
        whole = color_of(str(path.relative_to(TEXTURES)))
        for pixels in (whole, whole[30:-70, 110:], whole[100:400, 50:]):
            assert not suggests(pixels), path
            result = prepared({"color": pixels}, straighten=True)
            assert np.array_equal(result.maps["color"], pixels), path
            assert "as it is" in result.notes[0]


@pytest.mark.parametrize(
    ("degrees", "keystone", "blur"),
    [(-2, (0, 0), 0), (0, (0, 0.08), 0), (11, (0.2, -0.25), 0), (4, (-0.1, 0.1), 1.5)],
)
def test_bricks_are_straightened_however_the_camera_was_held(degrees, keystone, blur):
    photo = photograph(samples.bricks(432).maps["color"], (400, 300), degrees, keystone)
    photo = np.asarray(Image.fromarray(photo).filter(ImageFilter.GaussianBlur(blur)))
    assert suggests(photo)
    assert crookedness(traced(photo, degrees, keystone)) < 0.005


@pytest.mark.parametrize("degrees", [(45, 135), (30, 90, 150), (25, 155), (90,)])
def test_a_pattern_keeps_the_slant_that_it_was_laid_with(degrees):
    square_on = ruled(degrees)
    assert not suggests(square_on)
    assert prepared({"color": square_on}, straighten=True).size == (360, 300)
    photo = ruled(degrees, tilt=-4, keystone=(0.1, 0.1))
    assert suggests(photo)
    assert crookedness(traced(photo, -4, (0.1, 0.1))) < 0.005


def test_lines_that_are_excluded_or_cropped_away_have_no_say():
    photo, stray = ruled((0, 90), tilt=3), ruled((0, 90), tilt=-6)
    photo[:, 140:] = stray[:, 140:]
    mask = np.broadcast_to(np.arange(360) >= 140, (300, 360))
    for how in ({"exclude": mask}, {"crop": (0, 0, 140, 300)}):
        assert crookedness(traced(photo, 3, (0, 0), **how)) < 0.01


def test_uneven_boards_are_levelled_with_a_note_on_what_is_unknown():
    y = surface_places((360, 300), 5)[..., 1:]
    joints = np.array([-141, -120, -71, -55, -8, 19, 80, 97, 138])
    photo = 200 - 150 * np.exp(-((y - joints) ** 2) / 3).max(axis=2, keepdims=True)
    note = prepared({"color": photo.astype(np.uint8)}, straighten=True).notes[0]
    assert "5.0 degrees" in note and "only one way" in note


@pytest.mark.parametrize("size", [(1, 1), (20, 300), (40, 40), (700, 36), (90, 70)])
def test_tiny_thin_blank_and_extreme_pictures_are_left_alone(size):
    huge = noise(*size, 1, np.float32) * np.float32(8e37)
    for pixels in (noise(*size, 1), np.zeros_like(huge), noise(*size, 1, np.float16), huge):
        assert not prepared({"height": pixels}).notes
        assert np.array_equal(prepared({"height": pixels}, straighten=True).maps["height"], pixels)


def test_every_map_and_the_mask_follow_at_their_own_depth():
    y, x = np.indices((160, 200))[..., None] + 0.5
    blob = np.hypot(x - 90, y - 70) < 14
    maps = {
        "color": (blob * np.uint8(255)).repeat(3, 2),
        "roughness": (x * 300).astype(np.uint16),
        "height": (y - 80).astype(np.float32),
        "alpha": (1 - blob).astype(np.float16),
    }
    result = prepared(maps, corners=CORNERS, exclude=blob[..., 0])
    assert all(result.maps[role].dtype == pixels.dtype for role, pixels in maps.items())
    places = np.dstack([result.maps["roughness"] / 300, result.maps["height"] + 80])
    assert np.allclose(places[[0, 0, -1, -1], [0, -1, -1, 0]], CORNERS, atol=0.7)
    assert np.abs(np.diff(places, 2, axis=0)).max() < 0.02  # no ripple, and no step of 8 bits
    distance = np.hypot(*np.moveaxis(places - (90, 70), 2, 0))
    touched = result.maps["color"].any(axis=2) | (result.maps["alpha"][..., 0] != 1)
    assert touched[distance < 13].all() and result.excluded[touched].all()
    assert not result.excluded[distance > 20].any()


def test_normals_rotate_with_the_picture():
    def normals_of(height):
        up, across = np.gradient(height[..., 0])
        normals = np.dstack([-across, -up, np.ones_like(up)])
        return (normals / np.linalg.norm(normals, axis=2, keepdims=True)).astype(np.float32)

    y, x = np.indices((160, 200))[..., None]
    height = (4 * np.sin(x / 9) + 3 * np.cos(y / 7)).astype(np.float32)
    maps = {"height": height, "normal": normals_of(height) / 2 + 0.5}
    result = prepared(maps, corners=[(80, 10), (160, 70), (100, 150), (20, 90)]).maps
    assert np.abs(result["normal"] * 2 - 1 - normals_of(result["height"]))[1:-1, 1:-1].max() < 0.01


def test_straightening_keeps_fine_detail_and_most_of_the_picture():
    photo = ruled((0, 90), tilt=3, keystone=(0, 0.1))
    ripple = np.sin(np.indices(photo.shape[:2])[1][..., None] * 2 * np.pi / 5).astype(np.float32)
    fine = prepared({"color": photo, "height": ripple}, straighten=True).maps["height"]
    assert fine.std() > 0.97 * ripple.std()
    places = traced(photo, 3, (0, 0.1))
    assert np.ptp(places, axis=(0, 1)).prod() > 0.78 * 360 * 300
    # Pixels from beyond the border would repeat.
    assert np.diff(places[..., 0], axis=1).min() > 0.4 < np.diff(places[..., 1], axis=0).min()


def test_corners_count_in_the_whole_picture_and_keep_inside_the_crop(tmp_path):
    pixels = noise(200, 160)
    path, box = save(tmp_path / "photo.png", pixels), (20, 10, 180, 10, 180, 150, 20, 150)
    for corners in (box, np.reshape(box, (4, 2)).tolist()):
        result = load_sample(path, corners=corners, straighten=True)
        assert np.array_equal(result.maps["color"], pixels[10:150, 20:180])
    cropped = load_sample(path, corners=box, crop=(60, 0, 140, 160))
    assert np.array_equal(cropped.maps["color"], pixels[10:150, 60:180])
    rotated = load_sample(path, corners=np.roll(box, -2))
    assert np.array_equal(rotated.maps["color"], np.rot90(pixels[10:150, 20:180]))
    with pytest.raises(PatchfieldError, match="outside the crop"):
        load_sample(path, corners=box, crop=(182, 0, 18, 160))


@pytest.mark.parametrize(
    ("corners", "cause"),
    [
        (CORNERS[:3], "eight numbers"),
        ("corners!", "eight numbers"),
        ([*CORNERS[:3], (np.nan, 5)], "eight numbers"),
        ([*CORNERS[:3], (12, 161)], r"\(12, 161\) is outside"),
        (CORNERS[::-1], "go clockwise"),
        ([CORNERS[index] for index in (0, 1, 3, 2)], "cross"),
        ([*CORNERS[:2], (60, 50), CORNERS[3]], "dent"),
        ([CORNERS[0]] * 4, "four-sided"),
        ([0, 0, 1, 0, 1, 1, 0, 1], "count pixels"),
    ],
)
def test_bad_corners_name_their_cause(corners, cause):
    with pytest.raises(PatchfieldError, match=cause):
        prepared({"color": noise(200, 160)}, corners=corners)


def test_the_command_suggests_straightening_and_does_it(tmp_path, capsys):
    photo = save(tmp_path / "photo.png", ruled((0, 90), (200, 160), 3, (0, 0.1)))
    command = ["synthesize", str(photo), "--method", "quilt", "--tile", "99", "99"]
    command += ["-o", str(tmp_path / "a")]
    for flags, note in [
        ([], "--straighten"),
        (["--straighten"], "a tilt of 3.0 degrees and a perspective of 11%"),
        (["--corners", *map(str, np.ravel(CORNERS) + 0.5)], "from its corners"),
    ]:
        assert main([*command, *flags]) == 0
        assert note in capsys.readouterr().out
        assert (load_recipe(tmp_path / "a").sample.size != (200, 160)) == bool(flags)
