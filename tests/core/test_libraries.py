"""Where the worker's libraries come from."""

import ctypes
import importlib.machinery
import importlib.util
import os
import shutil
import sys
import zipfile
from pathlib import Path

import pytest

from patchfield.core import PatchfieldError
from patchfield.core.base import libraries
from support import run_python
from support.refusing import refuse_files

TAG = "cp{}{}".format(*sys.version_info)


def wheel(folder, version="1.0", tag=TAG):
    path = folder / f"tiny_library-{version}-{tag}-none-any.whl"
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("tiny_library/__init__.py", "")
        archive.writestr(f"tiny_library/compiled.{tag}.so", "code")
        archive.writestr(f"tiny_library-{version}.dist-info/METADATA", "")
    return path


@pytest.fixture
def found(tmp_path, monkeypatch):
    """The folder that the library would be imported from."""

    def use(*wheels):
        monkeypatch.setattr(sys, "meta_path", list(sys.meta_path))
        libraries.use_wheels(wheels, tmp_path / "shared", tmp_path / "copies")
        return Path(importlib.util.find_spec("tiny_library").origin).relative_to(tmp_path).parts[0]

    return use


@pytest.mark.parametrize(
    ("installed", "folder"),
    [({}, "shared"), ({"version": "2.0"}, "copies"), ({"tag": "cp399"}, "copies")],
)
def test_only_its_own_wheel_is_taken_from_the_shared_folder(tmp_path, found, installed, folder):
    zipfile.ZipFile(wheel(tmp_path, **installed)).extractall(tmp_path / "shared")
    (tmp_path / "shared" / "anothers_library.py").touch()
    assert found(wheel(tmp_path, tag="cp399"), wheel(tmp_path)) == folder
    assert importlib.util.find_spec("anothers_library") is None


def test_a_damaged_copy_is_remade_and_an_outdated_one_removed(tmp_path, found):
    found(wheel(tmp_path, "0.9"))
    (old,) = (tmp_path / "copies").iterdir()
    os.utime(old, (0, 0))
    found(wheel(tmp_path))
    (compiled,) = (tmp_path / "copies").rglob("*.so")
    compiled.write_text("")
    found(wheel(tmp_path))
    assert (compiled.read_text(), old.exists()) == ("code", False)


def test_a_library_that_cannot_be_had_is_named(tmp_path, found):
    with pytest.raises(PatchfieldError, match="no libraries for Blender's Python 3"):
        found(wheel(tmp_path, tag="cp399"))
    (tmp_path / "copies").touch()
    with pytest.raises(PatchfieldError, match=r"tiny_library .* cannot be unpacked into .*copies"):
        found(wheel(tmp_path))


def test_a_folder_that_refuses_the_copy_is_named_at_once(tmp_path, found, monkeypatch):
    refuse_files(tmp_path / "copies", monkeypatch)
    with pytest.raises(PatchfieldError, match=r"cannot be unpacked into .*Access is denied"):
        found(wheel(tmp_path))


def test_a_wheel_whose_record_blender_rewrote_is_not_displaced(tmp_path, found):
    path, record = wheel(tmp_path), "tiny_library-1.0.dist-info/RECORD"
    with zipfile.ZipFile(path, "a") as archive:
        archive.writestr(record, "tiny_library-1.0.data/platlib/decoder.dll,,")
        archive.extractall(tmp_path / "shared")
    (tmp_path / "shared" / record).write_text("decoder.dll,,")
    assert found(path) == "shared"


@pytest.mark.skipif(sys.platform != "win32", reason="only Windows has DLLs")
def test_a_dll_that_is_missing_is_named(tmp_path):
    """The module needs libheif, which is there, and that needs libde265, which is not."""
    module = Path(importlib.util.find_spec("_pillow_heif").origin)
    for file in (module, *module.parent.glob("lib*.dll")):
        shutil.copy(file, tmp_path)
    (lost,) = tmp_path.glob("libde265*.dll")
    lost.unlink()
    script = """
from patchfield.core.base.libraries import load_failure
try:
    import _pillow_heif
except ImportError as error:
    print(load_failure(error))
"""
    assert f"cannot find {lost.name}, which libheif" in run_python("-c", script, cwd=tmp_path)


@pytest.mark.parametrize("clean", [False, True])
def test_a_clean_windows_gets_blenders_runtime(tmp_path, monkeypatch, clean):
    def load(name):
        if clean and name.lower() == "msvcp140.dll":
            raise FileNotFoundError(name)

    for name in ("blender.crt", "blender.shared"):
        (tmp_path / name).mkdir()
    added = []
    with monkeypatch.context() as windows:
        windows.setattr(sys, "platform", "win32")
        windows.setattr(ctypes, "WinDLL", load, raising=False)
        windows.setattr(os, "add_dll_directory", added.append, raising=False)
        libraries.use_blenders_dlls(tmp_path)
    assert str(tmp_path / "blender.shared") in added
    assert str(tmp_path) in added  # where the bpy wheel has them
    assert (str(tmp_path / "blender.crt") in added) == clean


def test_a_compiled_module_at_a_wheels_top_is_found_with_its_dlls_beside_it(tmp_path, found):
    """As pillow-heif's for Windows has them."""
    path = wheel(tmp_path)
    with zipfile.ZipFile(path, "a") as archive:
        archive.writestr(f"_tiny_code{importlib.machinery.EXTENSION_SUFFIXES[0]}", "code")
        archive.writestr("tiny_library-1.0.data/platlib/decoder.dll", "more code")
        archive.writestr("tiny_library-1.0.data/scripts/tool", "")
    found(path)
    folder = Path(importlib.util.find_spec("_tiny_code").origin).parent
    assert (folder / "decoder.dll").read_text() == "more code"
    assert not list(folder.rglob("tool"))
