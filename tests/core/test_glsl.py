"""The exported GLSL, run through moderngl."""

import re
import sys
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image

from patchfield.core import PatchfieldError, bake, synthesize
from patchfield.core.base.depth import linear_to_srgb, to_float
from patchfield.core.base.roles import ROLES, channel_counts
from patchfield.core.demo import samples
from patchfield.core.model.sample import Sample
from patchfield.core.shaders import export_shader
from support import ROOT, load_script, noise
from support.floors import units_recipe

if sys.platform == "win32":
    pytest.skip("draws through EGL, which Windows lacks", allow_module_level=True)
gl = load_script(ROOT / "benchmarks" / "gl.py")


def agreement(
    recipe, folder, role, origin=(-300, -200), seed=0, side=512, version="330", **options
):
    """The share of texels within 2/255 of the bake."""
    uv = f"(vec2{origin} + gl_FragCoord.xy) / {recipe.unit_width}.0"
    drawn = gl.Painter(folder, uv, f"vec3(patchfield(uv).{role})", side, options, version).picture()
    baked = bake(recipe, (side, side), origin, seed)[role]
    if role in ("color", "emission") and baked.dtype.kind == "u":
        drawn = linear_to_srgb(drawn)
    return (np.abs(drawn - to_float(baked)).max(axis=2) <= 2 / 255).mean()


@pytest.mark.parametrize("kind", ["endless", "feather", "compat", "interchange", "field", "units"])
def test_glsl_equals_the_bake(of_kind, kind, tmp_path):
    recipe = of_kind[kind]
    export_shader(recipe, "glsl", tmp_path, seed=-77)
    assert agreement(recipe, tmp_path, "color", seed=-77) >= 0.999
    assert agreement(recipe, tmp_path, "normal", (900, 40), 0, version="300 es", SEED=0) >= 0.999
    assert agreement(recipe, tmp_path, "height", seed=-77, TOP_DOWN=1) >= 0.999


@pytest.mark.parametrize("kind", ["feather", "field", "units"])
def test_the_table_survives_an_importer_that_alters_colour_under_low_alpha(of_kind, kind, tmp_path):
    export_shader(of_kind[kind], "glsl", tmp_path)
    table = np.array(Image.open(tmp_path / "table.png"))
    assert table.shape[2] == 4  # as programs for the first release upload it
    multiplied = table[..., :3] * (table[..., 3:] / 255)
    Image.fromarray(multiplied.round().astype(np.uint8)).save(tmp_path / "table.png")
    assert agreement(of_kind[kind], tmp_path, "color", side=128) >= 0.999


def test_with_v_running_down_the_usage_notes_call_gives_the_bake(of_kind, tmp_path):
    recipe = of_kind["feather"]
    export_shader(recipe, "glsl", tmp_path)
    call = re.search(r"Then call (.*)\.", (tmp_path / "usage.txt").read_text())[1]
    uv = f"vec2(0.0, 1.0) + vec2(1.0, -1.0) * gl_FragCoord.xy / {recipe.unit_width}.0"
    drawn = gl.Painter(tmp_path, uv, f"{call}.normal", 64, {"TOP_DOWN": 1}).picture()
    assert np.abs(drawn - to_float(bake(recipe, (64, 64))["normal"])).max() <= 2 / 255


def test_the_three_js_page_finds_every_texture_in_the_usage_note(of_kind, tmp_path):
    paths = export_shader(of_kind["feather"], "glsl", tmp_path)
    pattern = re.search(r"matchAll\(/(.*)/gm\)", (ROOT / "docs" / "three.html").read_text())[1]
    found = dict(re.findall(pattern, (tmp_path / "usage.txt").read_text(), re.M))
    assert found == {f"patchfield_{p.stem}": p.name for p in paths if p.suffix == ".png"}


@pytest.fixture(scope="module")
def two(stones):
    return synthesize([stones, samples.stones(96)], tile=(200, 200), bend=0)


@pytest.mark.parametrize("dtype", [np.uint16, np.float32])
@pytest.mark.quick("uint16")
def test_every_role_at_depth_and_several_samples(two, dtype, tmp_path):
    maps = {r: np.abs(noise(128, 128, channel_counts(r)[0], dtype, i)) for i, r in enumerate(ROLES)}
    small = Sample({role: pixels[:96, :96] for role, pixels in maps.items()})
    recipe = replace(two, samples=(Sample(maps), small))
    if dtype == np.float32:  # a GPU filters with few bits, which shows on values far past 1
        recipe = replace(
            recipe,
            samples=tuple(Sample({r: a / 4 for r, a in s.maps.items()}) for s in recipe.samples),
        )
    export_shader(recipe, "glsl", tmp_path)
    for role in ROLES:
        assert agreement(recipe, tmp_path, role, side=256) >= 0.999


@pytest.mark.parametrize(
    ("method", "settings"),
    [
        ("quilt", {}),
        ("interchange", {"patches": 30, "layouts": 2}),
        ("stitch", {"tile": (640, 640)}),
    ],
    ids=["quilt", "interchange", "stitch"],
)
def test_glsl_draws_no_lines_at_a_grazing_angle(method, settings, tmp_path):
    # Black and white bands: a pixel that takes the wrong mip level is grey, far from both.
    bands = np.where(np.arange(512) // 64 % 2, 255, 0).astype(np.uint8)
    sample = Sample({"height": np.broadcast_to(bands[None, :, None], (512, 512, 1))})
    recipe = synthesize(sample, method, **settings)
    export_shader(recipe, "glsl", tmp_path)
    phase = (
        int(np.flatnonzero(np.diff(bake(recipe, (129, 1))["height"].ravel().astype(int)) > 0)[0])
        + 1
    )
    shifted = f"vec3(texture(patchfield_height, uv + {(64 - phase) / 512}).r)"
    plain = gl.Painter(tmp_path, gl.GRAZING, shifted, 400, {}).picture()
    assert (np.abs(plain - 0.5) > 0.45).mean() > 0.5
    for distant in (0, 4):
        ours = gl.Painter(
            tmp_path, gl.GRAZING, "vec3(patchfield(uv).height)", 400, {"DISTANT": distant}
        ).picture()
        assert np.abs(ours - plain).max() < 0.1


@pytest.mark.parametrize("kind", ["planks", "hexagons", "tile"])
def test_units_of_other_layouts_equal_the_bake(kind, tmp_path):
    export_shader(units_recipe(kind), "glsl", tmp_path, seed=4)
    assert agreement(units_recipe(kind), tmp_path, "color", seed=4) >= 0.999


@pytest.mark.parametrize("kind", ["recipe", "interchange", "stitched"])
def test_the_single_tap_differs_only_near_seams(kind, request, tmp_path):
    recipe = request.getfixturevalue(kind)
    if kind == "interchange":  # each layout is a megabyte of table to write and read
        recipe = recipe.with_tables(replace(recipe.tables, layouts=2))
    export_shader(recipe, "glsl", tmp_path)
    full, single = (
        gl.Painter(
            tmp_path, "screen * 4.0", "patchfield(uv).color", 256, {"DISTANT": reach}
        ).picture()
        for reach in (0, 1)
    )
    assert 0.5 < (np.abs(full - single).max(axis=2) < 0.004).mean() < 0.99


def test_no_path_or_setting_in_a_recipe_reaches_a_shader(recipe, tmp_path):
    named = replace(recipe, method="/*marker", samples=(replace(recipe.sample, name="../marker"),))
    for language in ("glsl", "osl"):
        for path in export_shader(
            replace(named, settings={"marker": 1}), language, tmp_path / language
        ):
            assert path.parent == tmp_path / language
            assert b"marker" not in path.read_bytes()


def test_an_osl_shader_is_named_after_its_recipe(of_kind, tmp_path):
    def name_of(recipe, name):
        named = replace(recipe, samples=(replace(recipe.sample, name=name),))
        shader, usage, *_ = export_shader(named, "osl", tmp_path)
        found = re.search(r"^shader\s+(.*?)\s+\(vector", shader.read_text(), re.M)[1]
        assert (shader.name, found in usage.read_text()) == ("patchfield.osl", True)
        return found

    feather = of_kind["feather"]
    assert re.fullmatch(r"patchfield_Beton_2K_\w{6}", name_of(feather, "Béton 2K.png"))
    assert re.fullmatch(r"patchfield_a_b_c_\w{6}", name_of(feather, 'a(){}\n#b "c" 石'))
    assert name_of(feather, "wall") != name_of(of_kind["compat"], "wall")


def test_glsl_refuses_unlimited_layouts_and_writes_nothing(of_kind, tmp_path):
    with pytest.raises(PatchfieldError, match="unlimited layouts"):
        export_shader(of_kind["unlimited"], "glsl", tmp_path / "out")
    assert not list(tmp_path.iterdir())
