"""Whole downloads: each map arrives with its own pixels, and nothing is dropped or guessed in silence."""

import json
import re
import zipfile
from pathlib import Path

import numpy as np
import pytest

from patchfield.core import PatchfieldError, load_sample
from patchfield.core.images.writing import write_image
from patchfield.core.loading import folders
from support import SHARED, needs_shared, noise, save
from support.downloads import LISTINGS, MAPS, drawn, listing, roles_in, write, zipped
from support.refusing import refuse_files

WALL = listing("wall_: color.png=color normal.png=normal")


@pytest.fixture(autouse=True)
def no_lighting_note(monkeypatch):
    """Fitting the light would take most of these tests' time, and has tests of its own."""
    monkeypatch.setattr("patchfield.core.photographs.preparing.unevenness", lambda *_: None)


def assert_roles(sample, roles):
    assert set(sample.maps) == roles
    for role, pixels in sample.maps.items():
        assert np.array_equal(pixels, MAPS[role]), role


def check_listing(tmp_path, files, *, has_one_material=True):
    folder = write(tmp_path / "download", files)
    color = folder / next(name for name, held in files.items() if "color" in roles_in(held))
    whole = [folder, zipped(tmp_path / "download.zip", files)] if has_one_material else []
    for picked in (color, *whole):
        sample = load_sample(picked)
        assert_roles(sample, set().union(*map(roles_in, files.values())))
        unused = " ".join(note for note in sample.notes if note.startswith("Not used"))
        for name, held in files.items():
            path = folder / name
            beside = path.parent == color.parent
            if has_one_material and (beside or picked != color):
                shown = (
                    path.name if path.parent in color.parents else f"{path.parent.name}/{path.name}"
                )
                assert (f" {shown}" in unused) == (not roles_in(held)), name


@pytest.mark.parametrize("source", LISTINGS)
def test_a_listing_gives_its_maps_from_the_colour_the_folder_and_the_zip(tmp_path, source):
    check_listing(tmp_path, listing(LISTINGS[source]))


@needs_shared
def test_the_real_listings_give_their_roles(tmp_path):
    packings = {
        "metallic+ao+roughness": "metallic+ao+0+gloss",
        "metallic+ao+height+roughness": "metallic+ao+height+gloss",
        "metallic+roughness": "metallic+metallic+metallic+gloss",
        "specular+roughness": "specular+specular+specular+gloss",
        "normal+roughness": "dx+gloss",
        "height+roughness": "height+roughness+0",
    }
    for index, case in enumerate(json.loads((SHARED / "cases" / "names.json").read_text())):
        files = {
            name: "dx" if roles == "normal" and "dx" in name.lower() else packings.get(roles, roles)
            for name, roles in case["files"].items()
            if Path(name).suffix not in (".usdc", ".blend", ".mtlx", ".tres")
        }
        photographs = len(files) > 1 and set(files.values()) == {"color", "-"}
        check_listing(tmp_path / str(index), files, has_one_material=not photographs)
        if photographs:  # nothing says which is wanted
            with pytest.raises(PatchfieldError, match="holds 2 materials"):
                load_sample(tmp_path / str(index) / "download")


def test_every_word_of_node_wrangler_is_known(tmp_path):
    words = {
        "color": "diffuse diff albedo base col color basecolor",
        "metallic": "metallic metalness metal mtl",
        "specular": "specularity specular spec spc",
        "normal": "normal nor nrm nrml norm",
        "roughness": "roughness rough rgh",
        "gloss": "gloss glossy glossiness",
        "height": "bump bmp displacement displace disp dsp height heightmap",
        "emission": "emission emissive emit",
        "alpha": "alpha opacity",
        "ao": "ao ambient occlusion",
        "-": "transmission transparency",
    }
    for held, known in words.items():
        for word in known.split():
            other = "height" if held == "color" else "color"
            write(tmp_path / word, {f"a_{word}.png": held, f"a_{other}.png": other})
            sample = load_sample(tmp_path / word / f"a_{other}.png")
            assert_roles(sample, roles_in(held) | {other})
            assert not any("looks" in note for note in sample.notes)


@pytest.mark.parametrize(
    ("files", "said"),
    [
        ("T_a_: D.png=color N.png=normal M.png=metallic", "T_a_M.png .* a mask or roughness"),
        ("a_: normal.png=normal rough.png=roughness", "no colour map"),
        ("a_: foo.png=color normal.png=normal", 'a_foo.png was taken as "Color"'),
        ("a_: col.png=color old_height.png=height", "a_old_height.png .* in doubt"),
        ("a_: col.png=color depth.png=height", "assumed to be high"),
        ("a_: col.png=color maskmap.jpg=metallic+ao+0", "no alpha channel to hold the roughness"),
        ("a_: col.png=color ao.png=ao height.jxl=-", "a_height.jxl; it is a JPEG XL image"),
        (": IMG_1.png=color IMG_2.png=normal", 'IMG_2.png was taken as "Normal"'),
        ("photo: .jpg=color _s.jpg=picture", "^Not used: photo_s.jpg$"),
        (": wall.png=normal", "looks like a normal map"),
    ],
)
def test_a_guess_or_a_gap_gets_a_note(tmp_path, files, said):
    assert re.search(said, " ".join(load_sample(write(tmp_path, listing(files))).notes))


@pytest.mark.parametrize(
    "files",
    [
        "wall_: a.jpg=color b.jpg=picture c.jpg=picture",
        "IMG_: 1024.jpg=color 2048.jpg=picture 1024.dng=-",
        "old~: metal~door.jpg=color rough~wall.jpg=picture",
        "Bricks0: 59_Color.jpg=color 97_Color.jpg=picture 97_Normal.jpg=normal",
        "TexturesCom_Brick_seamless_: S.jpg=color M.jpg=picture L.jpg=picture",
    ],
)
def test_photographs_stay_apart_and_need_no_note(tmp_path, files):
    files = listing(files)
    sample = load_sample(write(tmp_path, files) / next(iter(files)))
    assert_roles(sample, {"color"})
    assert not sample.notes
    if "Normal" not in " ".join(files):
        with pytest.raises(PatchfieldError, match=r"holds \d materials"):
            load_sample(tmp_path)


def test_a_set_s_picture_that_is_picked_stands_alone_and_the_maps_are_named(tmp_path):
    write(tmp_path, listing("Wall: _1K_Color.jpg=picture _1K_AO.jpg=- .png=color"))
    sample = load_sample(tmp_path / "Wall.png")
    assert_roles(sample, {"color"})
    assert sample.notes == ("Not used: Wall_1K_AO.jpg, Wall_1K_Color.jpg",)


def test_a_folder_may_have_a_folder_for_each_role(tmp_path):
    write(tmp_path, listing(": Albedo/wall.png=color Normal/wall.png=normal AO/wall_ao.png=ao"))
    assert_roles(load_sample(tmp_path), {"color", "normal", "ao"})


def test_sets_that_differ_after_the_word_stay_apart(tmp_path):
    files = "tex_: color_sand.png=color normal_sand.png=normal color_rock.png=picture ao_rock.png=-"
    write(tmp_path, listing(files))
    assert_roles(load_sample(tmp_path / "tex_color_sand.png"), {"color", "normal"})
    with pytest.raises(PatchfieldError, match="holds 2 materials"):
        load_sample(tmp_path)


def test_a_stray_file_of_another_shape_or_a_damaged_one_is_named_and_left(tmp_path):
    write(tmp_path, listing("a_: col.png=color ao.png=ao"))
    save(tmp_path / "a_old_height.png", noise(90, 30, 1))
    (tmp_path / "a_foo.png").write_bytes(b"half")
    sample = load_sample(tmp_path)
    assert_roles(sample, {"color", "ao"})
    assert "a_old_height.png" in sample.notes[0] and "a_foo.png" in sample.notes[0]


def test_a_stated_role_is_not_second_guessed(tmp_path):
    write(tmp_path, listing("T_a_: D.png=color M.png=metallic+metallic+metallic+gloss"))
    sample = load_sample(tmp_path, maps={"metallic": tmp_path / "T_a_M.png"})
    assert_roles(sample, {"color", "metallic"})
    assert not sample.notes


@pytest.mark.parametrize("layout", ["blue left out", "two channels", "DXT5nm", "signed"])
def test_normals_as_engines_store_them_are_made_whole(tmp_path, layout):
    x, y, _ = np.moveaxis(MAPS["normal"], 2, 0)
    path = write(tmp_path, {"a_col.png": "color"}) / "a_normal.png"
    if layout == "signed":
        signed = (MAPS["normal"] / 127.5 - 1).astype(np.float32)
        write_image(signed, path.with_suffix(".exr"), color=False)
    else:
        planes = {"blue left out": [x, y, 0 * x], "two channels": [x, y]}
        save(path, np.dstack(planes.get(layout, [0 * x + 255, y, y, x])))
    sample = load_sample(tmp_path)
    scale = 255 if layout == "signed" else 1
    assert np.abs(sample.maps["normal"].astype(float) * scale - MAPS["normal"]).max() <= 1
    assert sample.notes[0].count("a_normal") == 1


def test_no_name_in_a_zip_chooses_a_path(tmp_path, monkeypatch):
    inner = tmp_path / "a" / "b"
    inner.mkdir(parents=True)
    monkeypatch.setattr("tempfile.tempdir", str(inner))
    monkeypatch.chdir(inner)
    files = {
        "../../wall_color.png": "color",
        "/wall_normal.png": "normal",
        "..\\wall_ao.png": "ao",
        "__MACOSX/._wall_color.png": b"junk",
    }
    archive = zipped(tmp_path / "Wall.ZIP", files)
    assert_roles(load_sample(archive), {"color", "normal", "ao"})
    assert set(tmp_path.rglob("*")) == {archive, inner, inner.parent}


def test_a_temporary_folder_that_refuses_files_gets_one_message(tmp_path, monkeypatch):
    archive = zipped(tmp_path / "wall.zip", WALL)
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path / "temporary"))
    refuse_files(tmp_path / "temporary", monkeypatch)
    with pytest.raises(PatchfieldError, match=r"cannot be unpacked \(Access is denied"):
        load_sample(archive)


def test_one_of_a_zip_s_sets_can_be_picked(tmp_path):
    archive = zipped(tmp_path / "two.zip", WALL | listing("rock_: col.png=picture ao.png=-"))
    with pytest.raises(PatchfieldError, match=r"two\.zip: holds 2 materials \(rock, wall\)"):
        load_sample(archive)
    assert_roles(load_sample(archive / "wall_color.png"), {"color", "normal"})


def test_a_zip_that_cannot_be_read_gets_one_message(tmp_path, monkeypatch):
    def refused(path, why):
        with pytest.raises(PatchfieldError, match=why):
            load_sample(path)

    def patched(name, offset, value):
        """With a field of the first member's directory entry changed."""
        data = bytearray(zipped(tmp_path / name, WALL).read_bytes())
        start = data.index(b"PK\1\2") + offset
        data[start : start + len(value)] = value
        (tmp_path / name).write_bytes(data)
        return tmp_path / name

    refused(patched("locked.zip", 8, b"\1"), "needs a password")
    refused(
        patched("huge.zip", 24, (2**32 - 2).to_bytes(4, "little")), "the limit in a zip is 2 GB"
    )
    refused(patched("lying.zip", 24, (9).to_bytes(4, "little")), r"color\.png: cannot be unpacked")
    refused(zipped(tmp_path / "lzma.zip", WALL, zipfile.ZIP_LZMA), "unusual way")
    refused(zipped(tmp_path / "text.zip", {"a.txt": b""}), "the zip holds no images")
    refused(zipped(tmp_path / "nest.zip", {"in.zip": b""}), r"unpack it, and pick in\.zip")
    refused(zipped(tmp_path / "raw.zip", {"a.cr2": b""}), "develop the raw file")
    refused(
        zipped(tmp_path / "cut.zip", {"a.png": drawn("color")[:99]}), r"cut\.zip.a\.png: .*damaged"
    )
    (tmp_path / "half.zip").write_bytes((tmp_path / "lzma.zip").read_bytes()[:500])
    refused(tmp_path / "half.zip", "download it again")
    monkeypatch.setattr(folders, "MOST_MEMBERS", 1)
    refused(zipped(tmp_path / "many.zip", WALL), "holds 2 files, and the limit is 1")
