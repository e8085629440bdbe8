"""The extension zip and the wheel, each installed where nothing else is."""

import json
import os
import shutil
import subprocess
import sys
import sysconfig
import tomllib
import zipfile
from pathlib import Path

import pytest

from support import ROOT, load_script, run_python, slow

linux_only = pytest.mark.skipif(
    sysconfig.get_platform() != "linux-x86_64", reason="installs the Linux zip"
)
SITE = Path(sysconfig.get_path("purelib"))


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


@linux_only
def test_the_zip_synthesizes_in_a_clean_blender(extension, stones_folder, tmp_path):
    python = bare_python(tmp_path / "blender", with_pip=False)
    (site,) = (tmp_path / "blender").glob("lib/python*/site-packages")
    for name in ("bpy", "numpy", "numpy.libs"):  # what Blender itself comes with
        (site / name).symlink_to(SITE / name)
    script = f"""
import bpy, importlib.util, os, sys
assert not any(map(importlib.util.find_spec, ("numba", "PIL", "patchfield")))
bpy.ops.extensions.package_install_files(
    filepath={str(extension)!r}, repo="user_default", enable_on_install=True
)
bpy.ops.patchfield.synthesize(filepath={str(stones_folder)!r})
image = bpy.data.images.new("Deep", 32, 32, float_buffer=True)
bpy.context.scene.patchfield.source, bpy.context.scene.patchfield.image = "IMAGE", image
bpy.ops.patchfield.synthesize()
bpy.ops.patchfield.bake(directory={str(tmp_path / "baked")!r}, width=64, height=64)
bpy.ops.patchfield.export_shader(directory={str(tmp_path / "shader")!r})
assert "numba" not in sys.modules
assert "extensions" not in str(importlib.util.find_spec("OpenImageIO"))  # Blender's own stays in use
os._exit(0)
"""
    (tmp_path / "user").mkdir()
    run_python("-c", script, python=python, cwd=tmp_path, BLENDER_USER_RESOURCES=tmp_path / "user")
    assert (tmp_path / "baked" / "color.exr").is_file()
    cached = list((tmp_path / "user").rglob("*.nbi"))
    assert cached
    assert all(".user" in path.parts for path in cached)


@pytest.mark.skipif(os.name == "nt", reason="uses a POSIX environment's layout")
@pytest.mark.parametrize("source", ["git", *slow("wheel")])
def test_pip_gives_a_command_that_needs_no_blender(checkout, tmp_path, source):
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
    assert "comparison.png" in run_python("demo", "-o", "out", python=command, cwd=tmp_path)
    assert (tmp_path / "out" / "bricks" / "bake" / "normal.png").is_file()
    export = ("export", "out/stones/stones.patchfield", "--shader", "glsl", "-o", "glsl")
    assert "patchfield.glsl" in run_python(*export, python=command, cwd=tmp_path)
    facts = run_python(
        "info", "out/stones/stones.patchfield", "--json", python=command, cwd=tmp_path
    )
    assert json.loads(facts)["period"] is None
