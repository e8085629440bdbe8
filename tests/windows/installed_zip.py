"""Install the Windows zip into a Blender that has nothing else, and use it. `dev.py windows` runs this."""

import os
import shutil
import sys
import tempfile
import traceback
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
PACKAGE = "bl_ext.user_default.patchfield"
PHOTOGRAPH = ROOT / "tests" / "fixtures" / "images" / "quarters-10-bit.heic"


def failure_without(dll, worker, job):
    """What a job says when a worker's library has lost this DLL."""
    worker.stop_worker()
    hidden = dll.rename(dll.with_suffix(".hidden"))
    try:
        job()
    except RuntimeError as error:
        return str(error)
    finally:
        worker.stop_worker()
        hidden.rename(dll)
    raise AssertionError(f"The job did not need {dll.name}")


def use(extension, folder):
    os.environ["BLENDER_USER_RESOURCES"] = str(folder)
    import bpy

    bpy.ops.extensions.package_install_files(
        filepath=extension, repo="user_default", enable_on_install=True
    )
    jobs, operators = sys.modules[f"{PACKAGE}.addon"].jobs, bpy.ops.patchfield

    def synthesize():
        assert operators.synthesize(filepath=str(PHOTOGRAPH)) == {"FINISHED"}

    synthesize()
    assert not (jobs.folders.user_folder() / "lib").exists(), "a wheel was taken for displaced"
    # Only OpenImageIO writes 16-bit colour.
    operators.bake(directory=str(folder / "tile é"), width=64, height=64)
    assert (folder / "tile é" / "color.png").read_bytes()[24] == 16
    material = bpy.context.active_object.active_material
    operators.bake_object(directory=str(folder / "object"), width=32, height=32, samples=1)
    assert (folder / "object" / "color.png").is_file()
    bpy.context.active_object.active_material = material

    # Without the zip's wheels, the worker cannot mend a library by unpacking it again.
    jobs.folders.wheels = list
    sys.path.append(str(shutil.copytree(jobs.folders.shared_packages(), folder / "copy")))
    for pattern in ("libde265*.dll", "llvmlite.libs/*.dll"):
        (dll,) = (folder / "copy").glob(pattern)
        said = failure_without(dll, jobs.client, synthesize)
        assert dll.name in said, said

    bpy.ops.extensions.package_uninstall(
        repo_directory=str(folder / "extensions" / "user_default"), pkg_id="patchfield"
    )
    assert not (folder / "extensions" / "user_default" / "patchfield").exists()


if __name__ == "__main__":
    scratch, code = Path(tempfile.mkdtemp()), 0
    try:
        use(sys.argv[1], scratch)
        print("The zip was installed, used and removed.", flush=True)
    except Exception:
        traceback.print_exc()
        code = 1
    shutil.rmtree(scratch, ignore_errors=True)
    os._exit(code)  # the bpy wheel can hang in an orderly exit
