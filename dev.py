"""Set up and run Patchfield's demo, tests, checks and benchmarks. Needs only Python.

    python dev.py demo      synthesize and bake the samples, and render the README's picture
    python dev.py test      the tests on Blender 4.5, then some on 5.2; arguments go to pytest
    python dev.py slow      the tests that `test` leaves out, then Blender's tests on 4.2
    python dev.py versions  Blender's tests on 4.2, 4.5, 5.2 and newest, or on those that you name
    python dev.py windows   tests/core and the installed zip under Wine; arguments go to pytest
    python dev.py fuzz      20,000 mutated recipes, under caps on memory and time
    python dev.py lint      ruff on all code, mypy on the source
    python dev.py bench     time and score against G'MIC; arguments pick a Blender and the parts

Each command makes its own environment under .venvs, and on Debian installs what Blender needs.
"""

import os
import shutil
import subprocess
import sys
import tempfile
import tomllib
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import build

ROOT = Path(__file__).resolve().parent
ON_WINDOWS = ROOT.parent / "shared" / "tools" / "on-windows"

# The Python that each bpy wheel needs, and what to install. 4.2's does not say that it needs numpy 1.
BLENDERS = {
    "4.2": ["3.11", "bpy==4.2.*", "numpy<2"],
    "4.5": ["3.11", "bpy==4.5.*"],
    "5.2": ["3.13", "bpy==5.2.*"],
    "newest": ["3.13", "bpy"],
}
LTS = ("4.5", "5.2")
# What the second Blender runs in `test`: a case of each thing that versions differ in. `versions` runs all.
_ON_BOTH = [
    *("test_artists_work.py", "test_material_source.py", "test_public_names.py"),
    *("test_settings_types.py", "test_terrain_appearance.py", "test_terrain_stored.py"),
    "test_stored_scene.py",
    "test_baking_objects.py::test_generated_ground_is_baked_onto_a_copy_and_undo_takes_it_back",
    "test_make_endless.py::test_both_walls_keep_their_appearance_and_stop_repeating",
    "test_one_tap.py::test_drawn_taps_average_to_the_bake_and_height_is_never_drawn[recipe]",
    "test_operators.py::test_a_recipe_comes_whole_out_of_a_saved_blend",
    "test_operators.py::test_materials_saved_by_blender_4_2_render_and_bake_as_they_did",
    "test_osl.py::test_osl_units_equal_the_bake",
    "test_real_size.py::test_each_projection_keeps_the_size",
    "test_rendering.py::test_cycles_equals_the_bake[quilt-None]",
    "test_rendering.py::test_eevee_draws_no_lines_at_a_grazing_angle[quilt]",
    "test_terrain_directing.py::test_paint_adds_and_erases_and_leaves_the_rest_to_the_rules",
]

# The bpy wheel links to these, and EEVEE draws through Mesa where there is no GPU.
BLENDER_PACKAGES = [
    *("libegl1", "libegl-mesa0", "libgl1", "libgl1-mesa-dri", "libglx-mesa0"),
    *("libsm6", "libxfixes3", "libxi6", "libxkbcommon0", "libxrender1", "libxxf86vm1"),
]


def run(*command: str | Path, cwd: Path = ROOT) -> None:
    if code := subprocess.run([str(word) for word in command], cwd=cwd).returncode:
        sys.exit(code)


def succeeds(*command: str) -> bool:
    return subprocess.run(command, capture_output=True).returncode == 0


def install_system_packages(names: list[str]) -> None:
    if not (shutil.which("apt-get") and shutil.which("dpkg-query")):
        return
    query = ["dpkg-query", "--show", "--showformat=${db:Status-Status} ${Package}\n", *names]
    present = subprocess.run(query, capture_output=True, text=True).stdout.splitlines()
    missing = [name for name in names if f"installed {name}" not in present]
    if not missing:
        return
    print("Installing system packages:", *missing, flush=True)
    sudo = ["sudo"] if os.geteuid() else []
    if sudo and not shutil.which("sudo"):
        sys.exit(f"As root, run: apt-get install {' '.join(missing)}")
    apt = [*sudo, "env", "DEBIAN_FRONTEND=noninteractive", "apt-get", "-qq"]
    run(*apt, "update")
    run(*apt, "install", "--yes", "--no-install-recommends", *missing)


def find_python(version: str) -> str | None:
    if version == "{}.{}".format(*sys.version_info):
        return sys.executable
    pyenv = Path(os.environ.get("PYENV_ROOT") or Path.home() / ".pyenv")
    places = [
        shutil.which(f"python{version}"),
        *map(str, pyenv.glob(f"versions/{version}.*/bin/python")),
    ]
    return next((place for place in places if place and succeeds(place, "--version")), None)


def blenders(names: Sequence[str]) -> list[str]:
    """Those that this machine has the Python for."""
    found = [name for name in names if find_python(BLENDERS[name][0])]
    for name in [name for name in names if name not in found]:
        print(f"Skipping Blender {name}: its wheel needs Python {BLENDERS[name][0]}.", flush=True)
    return found or sys.exit("No Blender can run here.")


def environment(group: str, blender: str | None = None) -> Path:
    """The Python of an environment with this checkout, one of pyproject.toml's groups, and a Blender."""
    version, *wheels = BLENDERS[blender] if blender else ["{}.{}".format(*sys.version_info)]
    base, folder = str(find_python(version)), ROOT / ".venvs" / f"{group}-{blender or version}"
    python = folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    project = (ROOT / "pyproject.toml").read_text(encoding="utf-8")
    stamp, wanted = folder / "made-from", f"{ROOT}\n{base}\n{wheels}\n{project}"
    if python.exists() and stamp.exists() and stamp.read_text(encoding="utf-8") == wanted:
        return python
    print(f"Setting up {folder}", flush=True)
    if not succeeds(base, "-c", "import ensurepip"):
        install_system_packages([f"python{version}-venv", "ca-certificates"])
    run(base, "-m", "venv", "--clear", folder)
    requirements = tomllib.loads(project)["dependency-groups"][group]
    run(python, "-m", "pip", "install", "--quiet", "--editable", ROOT, *requirements, *wheels)
    stamp.write_text(wanted, encoding="utf-8")
    return python


def demo(arguments: list[str]) -> None:
    install_system_packages(BLENDER_PACKAGES)
    python, output = environment("test", blenders(LTS)[0]), ROOT / "demo-output"
    run(python, "-m", "patchfield.core", "demo", "-o", output)
    run(python, ROOT / "demo" / "comparison.py", output)
    run(python, ROOT / "demo" / "practice_files.py", output)


def pytest(blender: str, *arguments: str) -> None:
    install_system_packages([*BLENDER_PACKAGES, "git"])
    print(f"Blender {blender}", flush=True)
    # Two processes fill two cores, where idle threads of numpy's would spin at the other's cost.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    run(
        environment("test", blender),
        "-m",
        "pytest",
        "--numprocesses=2",
        "--dist=worksteal",
        *arguments,
    )


def test(arguments: list[str]) -> None:
    first, *others = blenders(LTS)
    if arguments:
        pytest(first, *arguments)
        return
    install_system_packages([*BLENDER_PACKAGES, "git"])
    environment("test", first)
    with ThreadPoolExecutor() as pool:  # downloads while the first tests run
        setups = [pool.submit(environment, "test", blender) for blender in others]
        pytest(first, "-m", "not slow")
    for blender, setup in zip(others, setups, strict=True):
        setup.result()
        pytest(blender, *(f"tests/addon/{test}" for test in _ON_BOTH), "-m", "not slow")


def slow(arguments: list[str]) -> None:
    """With `test` before it, every test has run once, and the quick ones on the oldest Blender too."""
    pytest(blenders(LTS)[0], "-m", "slow", *arguments)
    for blender in blenders(["4.2"]):
        pytest(blender, "tests/addon", "-m", "not slow", *arguments)


def versions(arguments: list[str]) -> None:
    named = [word for word in arguments if word in BLENDERS]
    for blender in blenders(named or list(BLENDERS)):
        pytest(blender, *([word for word in arguments if word not in named] or ["tests/addon"]))


def windows(arguments: list[str]) -> None:
    """Windows' Python runs the core's tests with the zip's own wheels, and then installs the zip."""
    if not ON_WINDOWS.is_file():
        sys.exit(f"{ON_WINDOWS} is missing. It is the script that runs Windows' Python under Wine.")
    with tempfile.TemporaryDirectory() as scratch:
        extension = build.build("windows-x64", Path(scratch))
        pins = build.WHEELS["3.11"] + build.COMMON_WHEELS
        wheels = [build.download_wheel(pin, "windows-x64", "3.11") for pin in pins]
        site = Path(scratch, "site")
        options = ["--quiet", "--no-deps", "--platform=win_amd64", "--python-version=3.11"]
        run(sys.executable, "-m", "pip", "install", *options, f"--target={site}", *wheels)
        (site / "patchfield").symlink_to(ROOT)
        # Byte code written there would give Linux's pytest the wrong paths, so -B forbids it.
        tests = ["-B", "-m", "pytest", *(arguments or ["tests/core"])]
        run("env", f"PYTHONPATH=Z:{site}", ON_WINDOWS, *tests)
        if not arguments:
            run(ON_WINDOWS, "--bare", "tests/windows/installed_zip.py", f"Z:{extension}")


def fuzz(arguments: list[str]) -> None:
    python = environment("test", blenders(LTS)[0])
    run(python, ROOT / "tests" / "support" / "fuzzing.py", *(arguments or ["20000"]))


def lint(arguments: list[str]) -> None:
    python = environment("lint")
    run(python, "-m", "ruff", "check", ".")
    run(python, "-m", "ruff", "format", "--check", ".")
    # mypy names a package after its folder, and a checkout's may be called anything.
    with tempfile.TemporaryDirectory() as scratch:
        package = Path(scratch, "patchfield")
        for name in ("addon", "core"):
            shutil.copytree(ROOT / name, package / name)
        shutil.copy(ROOT / "__init__.py", package)
        scripts = [ROOT / "build.py", ROOT / "dev.py", *ROOT.glob("demo/*.py")]
        for script in scripts + list(ROOT.glob("benchmarks/**/*.py")):
            shutil.copy(script, scratch)
        options = ["--config-file", ROOT / "pyproject.toml", "--cache-dir", ROOT / ".mypy_cache"]
        run(python, "-m", "mypy", *map(str, options), ".", cwd=Path(scratch))


def bench(arguments: list[str]) -> None:
    install_system_packages(BLENDER_PACKAGES)
    named = [word for word in arguments if word in BLENDERS]
    parts = [word for word in arguments if word not in named]
    failed = False
    for blender in blenders(named) if named else blenders(LTS)[-1:]:
        command = [environment("bench", blender), ROOT / "benchmarks" / "run.py", *parts]
        failed |= subprocess.run([str(word) for word in command], cwd=ROOT).returncode != 0
    sys.exit(failed)  # only now, so that one Blender's missed target hides no other's figures


def main() -> None:
    tasks = (demo, test, slow, versions, windows, fuzz, lint, bench)
    commands = {command.__name__: command for command in tasks}
    if len(sys.argv) < 2 or sys.argv[1] not in commands:
        sys.exit(__doc__)
    commands[sys.argv[1]](sys.argv[2:])


if __name__ == "__main__":
    main()
