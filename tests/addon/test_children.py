"""A child process that fails says why, and the second Blender is kept from the user's folders."""

import signal
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import MagicMock

import bpy
import pytest

from patchfield.addon.jobs import children, client, folders, logs
from patchfield.addon.ui import report
from patchfield.core import PatchfieldError
from support import run_python
from support.refusing import refuse_files


def failure_of(request):
    job = client.Job()
    try:
        job.start(request)
        with pytest.raises(PatchfieldError) as raised:
            job.wait()
    finally:
        job.close()
    assert len(str(raised.value).splitlines()) == 1
    return str(raised.value)


def offers_a_report():
    layout, context = MagicMock(), MagicMock()
    context.region.width, context.preferences.system.ui_scale = 300, 1
    report.draw_failure(layout, context)
    return [call.args for call in layout.box().operator.mock_calls] == [("patchfield.copy_report",)]


@pytest.fixture
def with_numba(tmp_path, monkeypatch):
    """Have the next worker find a numba of this text."""

    def write(text):
        client.stop_worker()
        (tmp_path / "numba.py").write_text(text)
        monkeypatch.syspath_prepend(tmp_path)

    return write


def test_a_worker_that_cannot_start_says_why(with_numba, monkeypatch, imported, recipe):
    with_numba("raise ImportError('Numba needs another NumPy é\\nand more advice')")
    assert "stopped (Numba needs another NumPy é)" in failure_of({"task": "import"})
    assert offers_a_report()
    monkeypatch.undo()
    imported(recipe)
    assert not offers_a_report()

    # Without a window, Blender has no clipboard.
    context = SimpleNamespace(window_manager=SimpleNamespace())
    report.PATCHFIELD_OT_copy_report.execute(MagicMock(), context)
    copied = context.window_manager.clipboard
    for fact in (bpy.app.version_string, folders.ROOT, "Traceback", "and more advice", "numpy"):
        assert str(fact) in copied
    assert bpy.ops.patchfield.copy_report() == {"FINISHED"}
    assert report.draw_in_menu in bpy.types.TOPBAR_MT_help.draw._draw_funcs


def test_a_crash_is_named(with_numba):
    with_numba(
        "import os, resource; resource.setrlimit(resource.RLIMIT_CORE, (0, 0))\n"
        "os.write(2, b'LLVM ERROR: out of memory\\n'); os.abort()"
    )
    assert "SIGABRT; LLVM ERROR: out of memory" in failure_of({"task": "import"})
    assert "numba.py" in report.report_text()


def test_a_bug_in_a_job_leaves_its_traceback_in_the_report():
    assert "failed unexpectedly" in failure_of({"task": "import"})
    assert "in run_import" in report.report_text()
    assert offers_a_report()


@pytest.mark.parametrize(
    ("code", "cause"), [(0xC0000135, "DLL"), (-signal.SIGKILL, "memory"), (3, "exit code 3")]
)
def test_an_exit_code_is_put_into_words(tmp_path, code, cause):
    (tmp_path / "log").write_text("ValueError: an earlier job's\n")
    said = logs.cause(code, tmp_path / "log", logs.size(tmp_path / "log"))
    assert cause in said
    assert "earlier" not in said


def test_logs_do_not_pile_up_and_need_no_user_folder(tmp_path, monkeypatch):
    monkeypatch.setattr(folders, "user_folder", lambda: tmp_path)
    for _ in range(2 * logs.KEPT):
        log = logs.new_log()
    assert log.is_file()
    assert logs.KEPT <= len(list(log.parent.iterdir())) <= logs.KEPT + 1
    monkeypatch.setattr(folders, "user_folder", lambda: log)  # no folder can be made in a file
    assert logs.new_log().is_file()


def test_a_logs_folder_that_refuses_files_is_passed_over(tmp_path, monkeypatch):
    monkeypatch.setattr(folders, "user_folder", lambda: tmp_path)
    refuse_files(tmp_path / "logs", monkeypatch)
    assert logs.new_log().is_file()


def test_a_temporary_folder_that_refuses_files_is_named(tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    refuse_files(tmp_path, monkeypatch)
    with pytest.raises(PatchfieldError, match=r"No temporary folder .*Access is denied"):
        client.Job()


@pytest.mark.parametrize("place", ["WindowsApps", "Blender Foundation"])
def test_a_blender_of_the_microsoft_store_that_cannot_start_says_so(tmp_path, place):
    program = tmp_path / place / "blender.exe"
    program.parent.mkdir()
    program.touch()  # it may not be run
    with pytest.raises(PatchfieldError, match="cannot start") as raised:
        children.Child([str(program)], {})
    for words in ("Microsoft Store", "blender.org"):
        assert (words in str(raised.value)) == (place == "WindowsApps")


def test_the_second_blender_has_none_of_the_users_folders(tmp_path, monkeypatch):
    kinds = ("CONFIG", "SCRIPTS", "EXTENSIONS", "DATAFILES")
    for kind in (*kinds, "RESOURCES"):
        (tmp_path / kind).mkdir()
        monkeypatch.setenv(f"BLENDER_USER_{kind}", str(tmp_path / kind))
    child = MagicMock()
    monkeypatch.setattr(children, "Child", child)
    children.start_blender("any", tmp_path / "job")
    script = f"""
import bpy, os
for folder in (bpy.utils.resource_path("USER"), *map(bpy.utils.user_resource, {kinds})):
    print("folder", folder, flush=True)
os._exit(0)
"""
    lines = run_python("-c", script, **child.call_args.args[1]).splitlines()
    used = [Path(line.removeprefix("folder ")) for line in lines if line.startswith("folder ")]
    assert [folder.is_relative_to(tmp_path / "job") for folder in used] == [True] * 5
