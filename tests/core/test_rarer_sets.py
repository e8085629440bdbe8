"""Sets from renderers, scanners and engines whose names are less common, and awkward folders."""

from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from patchfield.core import PatchfieldError, load_sample
from support.downloads import MAPS, listing, roles_in, write

# Model-labelled.
LISTINGS = {
    "Babylon.js": "rock: .png=color n.png=normal",
    "letters with no gap": "rock: D.png=color N.png=normal",
    "Arroway": "bricks-008_: d100.png=color b030.png=height",
    "Substance, mesh maps": "Wall_: BaseColor.png=color normal_base.png=- Normal_DirectX.png=dx",
    "xNormal": "wall_: color.png=color normals.png=normal heights.png=height",
    "Corona": "Wall_: DiffuseColor.png=color ReflectionColor.png=specular "
    "ReflectionGlossiness.png=gloss Normal.png=normal",
    "Redshift": "Wall_: Color.png=color Refl_Roughness.png=roughness DisplaceHeightField.png=height",
    "height in the colour": "T_grass_01_: BC_H.tga=color+height N.tga=dx",
    "smoothness in the colour": "T_rock_01_: A_Sm.tga=color+gloss N.tga=dx",
    "a mask map spelt out": "T_moss_: BC.tga=color MT_AO_H_SM.tga=metallic+ao+height+gloss",
    "ORD spelt out": "Wall_: Color.png=color AO_Rough_Height.png=ao+roughness+height",
}


@pytest.mark.parametrize("source", LISTINGS)
def test_a_listing_gives_its_maps_from_the_colour_and_the_folder(tmp_path, source):
    files = listing(LISTINGS[source])
    for picked in (write(tmp_path, files) / next(iter(files)), tmp_path):
        maps = load_sample(picked).maps
        assert set(maps) == set().union(*map(roles_in, files.values()))
        assert all(np.array_equal(pixels, MAPS[role]) for role, pixels in maps.items())


@pytest.mark.parametrize(
    ("files", "said"),
    [
        ("a_: color.png=color specular.png=ao+roughness+metallic", "a_specular.png is not grey"),
        (": texture_1001.png=color Normal_1001.png=normal", "Not used: Normal_1001.png"),
        ("a_: d.png=color b.png=picture", "Not used: a_b.png"),
    ],
)
def test_a_doubtful_file_gets_a_note(tmp_path, files, said):
    files = listing(files)
    assert said in " ".join(load_sample(write(tmp_path, files) / next(iter(files))).notes)


def test_a_photograph_with_one_more_letter_stays_apart(tmp_path):
    write(tmp_path, listing("oak: .jpg=color en.jpg=picture n.jpg=picture"))
    sample = load_sample(tmp_path / "oak.jpg")
    assert (list(sample.maps), sample.notes) == (["color"], ())


def test_an_elevation_map_that_is_taken_as_colour_says_what_it_lost(tmp_path):
    Image.fromarray(np.arange(-32, 32, dtype=np.int32).reshape(8, 8)).save(tmp_path / "dem.tif")
    assert "below zero, which are black" in " ".join(load_sample(tmp_path / "dem.tif").notes)


def test_a_locked_folder_does_not_hide_the_set_beside_it(tmp_path, monkeypatch):
    write(tmp_path, listing("wall_: color.png=color normal.png=normal /locked/x.png=-"))
    iterdir = Path.iterdir

    def guarded(path):
        if path.name == "locked":
            raise PermissionError(13, "Permission denied")
        return iterdir(path)

    monkeypatch.setattr(Path, "iterdir", guarded)
    assert list(load_sample(tmp_path).maps) == ["color", "normal"]


def test_awkward_picks_get_one_message(tmp_path):
    for place, name in (("a", "sand"), ("b", "rock")):
        write(tmp_path / place, listing(f"tex_: color_{name}.png=color normal_{name}.png=normal"))
    with pytest.raises(PatchfieldError, match="2 materials"):
        load_sample([tmp_path / "a/tex_color_sand.png", tmp_path / "b/tex_color_rock.png"])
    with pytest.raises(PatchfieldError, match=r"cannot be read|no such file"):
        load_sample(tmp_path / ("x" * 300 + ".png"))
    write(tmp_path / "deep", {"a/b/c/wall.png": "color", "d/readme.txt": "-"})
    with pytest.raises(PatchfieldError, match="no images, as far as two folders down"):
        load_sample(tmp_path / "deep")
