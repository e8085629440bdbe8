"""The extension zip and the wheel, each installed where nothing else is."""

import ast
import base64
import csv
import hashlib
import io
import json
import os
import re
import shutil
import subprocess
import sys
import sysconfig
import tomllib
import zipfile
from pathlib import Path

import numpy as np
import pytest
from packaging.requirements import Requirement
from packaging.version import Version

from patchfield.core.base.depth import convert
from patchfield.core.images.writing import write_maps
from support import ROOT, load_script, run_python, slow

linux_only = pytest.mark.skipif(
    sysconfig.get_platform() != "linux-x86_64", reason="installs the Linux zip"
)
SITE = Path(sysconfig.get_path("purelib"))
HAS_OPENIMAGEIO = any(SITE.glob("bpy/*/python/lib/*/site-packages/OpenImageIO"))  # from 4.5


def bare_python(folder, *, with_pip):
    run_python("-m", "venv", *([] if with_pip else ["--without-pip"]), folder)
    return folder / "bin" / "python"


@pytest.fixture(scope="module")
def extension(tmp_path_factory):
    return load_script(ROOT / "build.py").build("linux-x64", tmp_path_factory.mktemp("dist"))


@pytest.fixture
def checkout(tmp_path):
    """A git repository of the working tree, without what git ignores."""
    skipped = shutil.ignore_patterns(
        ".*", "build", "dist", "demo-output", "*.egg-info", "__pycache__"
    )
    copy = shutil.copytree(ROOT, tmp_path / "checkout", ignore=skipped)
    identity = ["-c", "user.name=Test", "-c", "user.email=test@example.org"]
    for command in (["init", "-q"], ["add", "."], [*identity, "commit", "-qm", "Copy"]):
        subprocess.run(["git", *command], cwd=copy, check=True)
    return copy


def test_the_manifest_and_the_wheel_agree():
    manifest = tomllib.loads((ROOT / "blender_manifest.toml").read_text())
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())
    assert manifest["version"] == project["project"]["version"]
    folders = {path.parent for name in ("addon", "core") for path in (ROOT / name).rglob("*.py")}
    packages = {".".join(("patchfield", *folder.relative_to(ROOT).parts)) for folder in folders}
    assert set(project["tool"]["setuptools"]["packages"]) == packages | {
        "patchfield",
        "patchfield.shaders",
    }


def test_pip_and_the_zip_take_only_versions_that_are_mended_and_tested():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    allowed = {one.name: one.specifier for one in map(Requirement, project["dependencies"])}
    script = load_script(ROOT / "build.py")
    pins = [pin.split("==") for pins in script.WHEELS.values() for pin in pins]
    newest = max(Version(version) for name, version in pins if name == "numba")
    assert f"{newest.major}.{newest.minor + 1}" not in allowed["numba"]  # its private parts change
    assert "12.2" not in allowed["pillow"]  # 12.3 mends faults that a crafted file can reach
    for name, version in pins + [pin.split("==") for pin in script.COMMON_WHEELS]:
        assert name == "llvmlite" or version in allowed[name]


def test_core_never_imports_bpy():
    script = """
import pkgutil, sys, patchfield.core as core
sys.modules["bpy"] = None
names = [m.name for m in pkgutil.walk_packages(core.__path__, "patchfield.core.")]
for name in names:
    if not name.endswith("__main__"):
        __import__(name)
print(len(names))
"""
    assert int(run_python("-c", script)) > 20
    assert not [path for path in (ROOT / "core").rglob("*.py") if "import bpy" in path.read_text()]


@linux_only
def test_the_zip_passes_the_validator(extension):
    (validator,) = SITE.glob("bpy/*/scripts/addons_core/bl_pkg/cli/blender_ext.py")
    assert "Success" in run_python(validator, "validate", extension)
    assert not [name for name in zipfile.ZipFile(extension).namelist() if "numpy" in name]


def test_no_blender_that_ignores_a_wheels_python_may_install_the_zip():
    """4.2.0 takes the wheels for 3.13. 4.2.13 is the next that there is a bpy wheel of, and works."""
    manifest = tomllib.loads((ROOT / "blender_manifest.toml").read_text())
    least = manifest["blender_version_min"]
    assert tuple(map(int, least.split("."))) >= (4, 2, 13)
    assert f"Blender {least} or later" in (ROOT / "README.md").read_text(encoding="utf-8")


@linux_only
def test_the_zip_holds_only_sources_and_the_wheels_that_it_declares(extension):
    with zipfile.ZipFile(extension) as archive:
        manifest = tomllib.loads(archive.read("blender_manifest.toml").decode())
        others = {
            name for name in archive.namelist() if not name.endswith((".py", ".osl", ".glsl"))
        }
        assert b"GNU GENERAL PUBLIC LICENSE" in archive.read("LICENSE")
    wheels = {name.removeprefix("./") for name in manifest["wheels"]}
    assert others == wheels | {"blender_manifest.toml", "LICENSE"}
    libraries = {Path(name).name.split("-")[0] for name in wheels}
    assert libraries == {"numba", "llvmlite", "pillow", "pillow_heif"}
    assert manifest["license"] == ["SPDX:GPL-3.0-or-later"]
    assert extension.stat().st_size < load_script(ROOT / "build.py").MAX_BYTES


@linux_only
def test_the_wheels_are_unmodified(extension):
    with zipfile.ZipFile(extension) as archive:
        wheels = [archive.read(name) for name in archive.namelist() if name.endswith(".whl")]
    assert wheels
    for data in wheels:
        wheel = zipfile.ZipFile(io.BytesIO(data))
        (record,) = (name for name in wheel.namelist() if name.endswith(".dist-info/RECORD"))
        listed = {row[0]: row[1] for row in csv.reader(wheel.read(record).decode().splitlines())}
        assert {name for name in wheel.namelist() if not name.endswith("/")} == set(listed)
        for name in set(listed) - {record}:
            digest = base64.urlsafe_b64encode(hashlib.sha256(wheel.read(name)).digest())
            assert listed[name] == "sha256=" + digest.decode().rstrip("="), name


@pytest.mark.parametrize(
    ("system", "processor", "wanted"),
    [
        ("Windows", "AMD64", "windows-x64"),
        ("Darwin", "arm64", "macos-arm64"),
        ("Darwin", "x86_64", "macos-x64"),
        ("Linux", "x86_64", "linux-x64"),
        ("Linux", "aarch64", None),
    ],
)
def test_here_builds_only_this_computers_zip(monkeypatch, tmp_path, system, processor, wanted):
    script = load_script(ROOT / "build.py")
    script.WHEELS, script.COMMON_WHEELS = {"3.11": [], "3.13": []}, []
    monkeypatch.setattr("platform.system", lambda: system)
    monkeypatch.setattr("platform.machine", lambda: processor)
    monkeypatch.setattr("sys.argv", ["build.py", "--here", "-o", str(tmp_path)])
    if wanted is None:
        with pytest.raises(SystemExit, match="no zip for linux-arm64"):
            script.main()
    else:
        script.main()
    assert [path.stem.split("-", 2)[2] for path in tmp_path.iterdir()] == [wanted] * bool(wanted)


def test_a_zip_that_is_too_large_is_not_left_behind(tmp_path):
    script = load_script(ROOT / "build.py")
    script.MAX_BYTES, script.WHEELS, script.COMMON_WHEELS = 1000, {"3.11": []}, []
    with pytest.raises(SystemExit, match="too large"):
        script.build("macos-x64", tmp_path)
    assert not list(tmp_path.iterdir())


@linux_only
def test_the_sources_import_relatively_and_fetch_nothing(extension):
    barred = {"patchfield", "addon", "core", "bl_ext", "pip", "ensurepip"}
    barred |= {"socket", "urllib", "http", "requests"}
    with zipfile.ZipFile(extension) as archive:
        sources = {name: archive.read(name) for name in archive.namelist() if name.endswith(".py")}
    for name, source in sources.items():
        for node in ast.walk(ast.parse(source)):
            if isinstance(node, ast.Import):
                assert not barred & {alias.name.split(".")[0] for alias in node.names}, name
            elif isinstance(node, ast.ImportFrom) and not node.level:
                assert node.module.split(".")[0] not in barred, name
            elif isinstance(node, ast.Call):
                assert ast.unparse(node.func) not in ("eval", "exec"), name


def test_the_add_on_leaves_blenders_installer_alone():
    """The extension platform allows no changes to other add-ons, and the installer is one."""
    names = re.compile(r"EXTENSIONS_OT_|bl_pkg|ops\.extensions")
    sources = {path: path.read_text(encoding="utf-8") for path in (ROOT / "addon").rglob("*.py")}
    assert [path.name for path, text in sources.items() if names.search(text)] == []


@linux_only
def test_the_zip_synthesizes_in_a_clean_blender(extension, stones, tmp_path):
    depth = np.uint16 if HAS_OPENIMAGEIO else np.uint8
    maps = stones.maps | {"height": convert(stones.maps["height"], depth, color=False)}
    write_maps(maps, sample := tmp_path / "pebbles é")
    python = bare_python(tmp_path / "blender", with_pip=False)
    (site,) = (tmp_path / "blender").glob("lib/python*/site-packages")
    for name in ("bpy", "numpy", "numpy.libs"):  # what Blender itself comes with
        (site / name).symlink_to(SITE / name)
    script = f"""
import bpy, importlib.util, os, sys, threading
assert not any(map(importlib.util.find_spec, ("numba", "PIL", "patchfield", "OpenImageIO")))
path, threads = set(sys.path), []
bpy.ops.extensions.package_install_files(
    filepath={str(extension)!r}, repo="user_default", enable_on_install=True
)
threading.Thread.start = lambda thread: threads.append(thread)
bpy.ops.patchfield.synthesize(filepath={str(sample)!r})
bpy.ops.patchfield.bake(directory={str(tmp_path / "baked")!r}, width=64, height=64)
image = bpy.data.images.new("Deep", 32, 32, float_buffer=True)
bpy.context.scene.patchfield.source, bpy.context.scene.patchfield.image = "IMAGE", image
try:
    bpy.ops.patchfield.synthesize()
    bpy.ops.patchfield.bake(directory={str(tmp_path / "baked")!r}, width=64, height=64)
    bpy.ops.patchfield.export_shader(directory={str(tmp_path / "shader")!r})
except RuntimeError as error:
    assert not {HAS_OPENIMAGEIO} and "python3-openimageio" in str(error), error
else:
    assert {HAS_OPENIMAGEIO}
assert "numba" not in sys.modules and not threads
assert all(".local" in entry for entry in set(sys.path) - path)  # Blender's, for wheels
assert "extensions" not in str(importlib.util.find_spec("OpenImageIO"))  # Blender's own stays in use
os._exit(0)
"""
    (tmp_path / "user").mkdir()
    run_python("-c", script, python=python, cwd=tmp_path, BLENDER_USER_RESOURCES=tmp_path / "user")
    assert (tmp_path / "baked" / "color.png").is_file()
    assert (tmp_path / "baked" / "color.exr").is_file() == HAS_OPENIMAGEIO
    installed = tmp_path / "user" / "extensions" / "user_default" / "patchfield"
    files = {path for path in installed.rglob("*") if path.is_file() and path.suffix != ".pyc"}
    assert files == {installed / name for name in zipfile.ZipFile(extension).namelist()}
    cached = list((tmp_path / "user").rglob("*.nbi"))
    assert cached
    assert all(".user" in path.parts for path in cached)


@pytest.mark.skipif(os.name == "nt", reason="uses a POSIX environment's layout")
@pytest.mark.parametrize("source", ["git", *slow("wheel")])
def test_pip_gives_a_command_that_needs_no_blender(checkout, stones_folder, tmp_path, source):
    python = bare_python(tmp_path / "venv", with_pip=True)
    requirement = f"git+{checkout.as_uri()}"
    if source == "wheel":
        run_python(
            "-m", "pip", "wheel", "--no-deps", "-w", tmp_path, checkout, python=sys.executable
        )
        (requirement,) = tmp_path.glob("*.whl")
    run_python("-m", "pip", "install", "--no-compile", requirement, python=python)
    shutil.rmtree(checkout)
    command = python.with_name("patchfield")

    def run(*arguments):
        return run_python(*arguments, python=command, cwd=tmp_path)

    run("synthesize", stones_folder, "-o", "stones.patchfield")
    assert "patchfield.glsl" in run("export", "stones.patchfield", "--shader", "glsl", "-o", "glsl")
    assert json.loads(run("info", "stones.patchfield", "--json"))["period"] is None
    if source == "wheel":
        assert "comparison.png" in run("demo", "-o", "out")
        assert (tmp_path / "out" / "bricks" / "bake" / "normal.png").is_file()
