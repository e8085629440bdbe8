"""A picked photograph whose name is a map's, and files whose names list their channels."""

import numpy as np
import pytest

from patchfield.core import PatchfieldError, load_sample
from support.downloads import MAPS, listing, roles_in, write, zipped


def loaded(folder, text, **options):
    """The sample that picking the listing's first file gives. It must have just the listing's maps."""
    files = listing(text)
    sample = load_sample(write(folder, files) / next(iter(files)), **options)
    assert set(sample.maps) == set().union(*map(roles_in, files.values()))
    assert [role for role, pixels in sample.maps.items() if (pixels != MAPS[role]).any()] == []
    return " ".join(sample.notes)


@pytest.mark.parametrize(
    "word", ["metal", "rough", "gloss", "depth", "height", "normal", "reflection", "arm", "ao"]
)
def test_a_picked_photograph_is_the_colour_whatever_its_name_ends_in(tmp_path, word):
    notes = loaded(tmp_path, f"shed: _{word}.jpg=color .jpg=picture")
    assert f"shed_{word}.jpg looks like a colour picture" in notes
    assert "Not used: shed.jpg" in notes


@pytest.mark.parametrize(
    "files",
    [
        "shed: _metal.jpg=color .jpg=picture _ao.png=-",
        "shed: _metal.jpg=color _color.jpg=picture _ao.png=-",
        "shed: _metal.jpg=color _normal.png=normal",
        "shed: _metal.jpg=color _rough.jpg=picture",
        "T_shed_: A.png=color D.png=picture N.png=dx",
    ],
)
def test_a_picked_photograph_takes_only_maps_that_are_not_another_colours(tmp_path, files):
    assert "looks like a colour picture" in loaded(tmp_path, files)


@pytest.mark.parametrize(
    "files",
    [
        "shed: _metal.jpg=metallic .jpg=color",
        "shed: _normal.jpg=normal .jpg=color",
        "shed: _arm.jpg=ao+roughness+metallic .jpg=color",
        "shed: _emission.jpg=emission _color.jpg=color",
        "shed: _emission.jpg=emission .jpg=color _normal.jpg=normal",
    ],
)
def test_a_picked_map_that_looks_like_one_still_brings_its_set(tmp_path, files):
    assert "colour picture" not in loaded(tmp_path, files)


def test_a_photograph_beside_the_picked_one_is_no_map_of_it(tmp_path):
    assert loaded(tmp_path, "shed: .jpg=color _metal.jpg=picture") == "Not used: shed_metal.jpg"


def test_a_stated_colour_holds_against_a_picked_photograph(tmp_path):
    write(tmp_path, listing("shed: _ao.jpg=picture _normal.jpg=normal /other.jpg=color"))
    sample = load_sample(tmp_path / "shed_ao.jpg", maps={"color": tmp_path / "other.jpg"})
    assert np.array_equal(sample.maps["color"], MAPS["color"])
    assert "colour picture" not in " ".join(sample.notes)


@pytest.mark.parametrize(
    ("ending", "held", "said"),
    [
        ("MetallicOcclusionSmoothness", "metallic+ao+gloss", "gloss in blue"),
        ("MetallicOcclusionSmoothness", "metallic+ao+0+gloss", "gloss in alpha"),
        ("MetallicAOSmoothness_2K", "metallic+ao+gloss+1", "gloss in blue"),
        ("metallicocclusiondetailmasksmoothness", "metallic+ao+-+gloss", "gloss in alpha"),
        ("Height_Ambient_Occlusion_Roughness", "height+ao+roughness", "height in red"),
        ("RoughnessHeightMetalAO", "roughness+height+metallic+ao", "occlusion in alpha"),
        ("Metal_AO", "metallic+ao+0", "occlusion in green"),
        ("NormalHeight", "normal+height", "height in alpha"),
    ],
)
def test_a_name_that_lists_its_channels_is_read_as_that_packing(tmp_path, ending, held, said):
    color, packed = "Color.png=color", f"{ending}.png={held}"
    assert said in loaded(tmp_path, f"X_: {color} {packed}")
    assert said in loaded(tmp_path, f"X_: {packed} {color}")
    archive = zipped(tmp_path / "X.zip", listing(f"X_: {color} {packed}"))
    assert set(load_sample(archive).maps) == roles_in(held) | {"color"}


@pytest.mark.parametrize(
    "files",
    [
        "X_: AlbedoRoughness.png=color+roughness Normal.png=normal",
        "X_: Color.png=color AO.png=ao RoughnessOcclusion.png=roughness+-+0",
        "X_: Color.png=color Diffuse_Roughness.png=- Metal_Height.png=-",
        "X_: Metal_Color.png=color Metal_AO.png=ao Color.png=picture Height.png=- Gloss.png=-",
    ],
)
def test_a_list_of_channels_yields_to_plain_maps_and_to_a_materials_name(tmp_path, files):
    loaded(tmp_path, files)


def test_the_role_of_listed_channels_can_be_given_but_needs_such_a_name(tmp_path):
    write(tmp_path, {"a_HeightAO.png": "height+ao+0", "b.png": "height+ao+0"})
    assert set(load_sample(maps={"listed": tmp_path / "a_HeightAO.png"}).maps) == {"height", "ao"}
    with pytest.raises(PatchfieldError, match=r"b\.png: its name lists no channels"):
        load_sample(maps={"listed": tmp_path / "b.png"})
