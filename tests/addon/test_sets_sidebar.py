"""What the sidebar shows of a set, before and after its pixels have been read."""

import sys

import bpy
import pytest

from patchfield.addon.jobs import inputs
from patchfield.addon.synthesis import browsing, file_handler, sample_icon
from patchfield.core import load_sample
from patchfield.core.worker.inputs import sample_of
from support.downloads import drawn, listing, write, zipped

FILES = listing("maps/T_a_: kleur.png=color N.png=dx M.png=metallic /maps/logo.png=picture")


def kinds(panel):
    return {file.name.rpartition("_")[2].removeprefix("maps/"): file.kind for file in panel.files}


def test_a_chosen_zip_is_listed_with_guessed_roles_and_explained(plane, tmp_path):
    panel = bpy.context.scene.patchfield
    panel.filepath = archive = str(zipped(tmp_path / "wall.zip", FILES))
    wanted = {"N.png": "normal", "M.png": "metallic", "logo.png": "ignore"}
    assert kinds(panel) == wanted | {"kleur.png": "auto"}
    ops = bpy.ops.patchfield
    # A guess is not forgotten once it is listed.
    for synthesize in (lambda: ops.synthesize_dropped(filepath=archive), ops.synthesize):
        assert synthesize() == {"FINISHED"}
        assert kinds(panel) == wanted | {"kleur.png": "color"}
        assert all(said in panel.notes for said in ("kleur", "a mask or", "Not used: logo.png"))
    color = next(file.path for file in inputs.listed_files(panel) if file.kind == "color")
    assert sample_icon.loadable_file(color).read_bytes() == drawn("color")
    assert ".zip" in file_handler.PATCHFIELD_FH_sample.bl_file_extensions.split(";")
    assert {".zip", ".heic"} <= set(browsing._ALSO_SHOWN)


@pytest.mark.parametrize(
    ("files", "wanted"),
    [
        ("a_shed: _metal.jpg=color .jpg=picture", {"metal.jpg": "color", "shed.jpg": "ignore"}),
        (
            "a_: MetallicAOGloss.png=metallic+ao+0+gloss color.png=color",
            {"MetallicAOGloss.png": "listed_alpha", "color.png": "color"},
        ),
    ],
)
def test_the_worker_guesses_the_picked_files_role_from_its_pixels(plane, tmp_path, files, wanted):
    panel, files = bpy.context.scene.patchfield, listing(files)
    panel.filepath = str(write(tmp_path, files) / next(iter(files)))
    for _ in range(2):  # the second time, the sidebar lists what the first found
        assert bpy.ops.patchfield.synthesize() == {"FINISHED"}
        assert kinds(panel) == wanted
        assert next(iter(files)) in panel.notes


def test_a_role_that_the_artist_sets_holds_and_ends_its_note(plane, tmp_path):
    panel = bpy.context.scene.patchfield
    panel.filepath = str(write(tmp_path, FILES) / "maps")
    panel.files["T_a_M.png"].kind, panel.files["logo.png"].kind = "roughness", "color"
    sample = sample_of(inputs.from_settings(panel, plane, tmp_path), lambda *_: None)
    assert list(sample.maps) == ["color", "normal", "roughness"]
    assert sample.notes[1:] == ("Not used: T_a_kleur.png",)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux allows such a name")
def test_stray_files_with_long_or_broken_names_do_no_harm(plane, tmp_path):
    files = {"a" * 150 + "_col.png": "color", "a" * 150 + "_ao.png": "ao", "caf\udce9.png": "-"}
    panel = bpy.context.scene.patchfield
    panel.filepath = str(write(tmp_path, files))
    assert [file.name for file in panel.files] == list(files)[:2]
    assert load_sample(tmp_path).notes == ("Not used: caf?.png",)


def test_a_problem_with_a_file_in_the_folder_names_it(plane, tmp_path):
    (tmp_path / "IMG_1.CR2").touch()
    bpy.context.scene.patchfield.filepath = str(tmp_path)
    assert bpy.context.scene.patchfield.problem.startswith("IMG_1.CR2: is a camera's raw file")


def test_a_path_that_the_system_refuses_is_a_problem(plane, tmp_path):
    bpy.context.scene.patchfield.filepath = str(tmp_path / ("a" * 300))
    assert "cannot be read" in bpy.context.scene.patchfield.problem
