"""Set up and run Patchfield's demo, tests, checks and benchmarks. Needs only Python.

    python dev.py demo     synthesize, bake, and render a terrain beside plain tiling
    python dev.py test     run the tests; further arguments go to pytest
    python dev.py lint     ruff on all code, mypy on the source
    python dev.py bench    time and score against G'MIC; further arguments pick the parts

Each command makes its own environment under .venvs, and on Debian installs what Blender needs.
"""

import os
import shutil
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

ROOT = Path(__file__).resolve().parent
BLENDER_PYTHONS = ("3.11", "3.13")  # the only ones with a bpy wheel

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


def base_python() -> tuple[str, str]:
    """A Python that Blender has a wheel for, and its version."""
    own = "{}.{}".format(*sys.version_info)
    if own in BLENDER_PYTHONS:
        return sys.executable, own
    for version in BLENDER_PYTHONS:
        if (found := shutil.which(f"python{version}")) and succeeds(found, "--version"):
            return found, version
    sys.exit(f"Blender's wheel needs Python {' or '.join(BLENDER_PYTHONS)}; this is {own}.")


def environment(group: str) -> Path:
    """The Python of an environment with this checkout and one of pyproject.toml's groups."""
    base, version = base_python()
    folder = ROOT / ".venvs" / f"{group}-{version}"
    python = folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    project = (ROOT / "pyproject.toml").read_text(encoding="utf-8")
    stamp, wanted = folder / "made-from", f"{ROOT}\n{base}\n{project}"
    if python.exists() and stamp.exists() and stamp.read_text(encoding="utf-8") == wanted:
        return python
    print(f"Setting up {folder}", flush=True)
    if not succeeds(base, "-c", "import ensurepip"):
        install_system_packages([f"python{version}-venv", "ca-certificates"])
    run(base, "-m", "venv", "--clear", folder)
    requirements = tomllib.loads(project)["dependency-groups"][group]
    run(python, "-m", "pip", "install", "--quiet", "--editable", ROOT, *requirements)
    stamp.write_text(wanted, encoding="utf-8")
    return python


def demo(arguments: list[str]) -> None:
    install_system_packages(BLENDER_PACKAGES)
    python, output = environment("test"), ROOT / "demo-output"
    run(python, "-m", "patchfield.core", "demo", "-o", output)
    run(python, ROOT / "demo" / "terrain.py", output)


def test(arguments: list[str]) -> None:
    install_system_packages([*BLENDER_PACKAGES, "git"])
    run(environment("test"), "-m", "pytest", "--numprocesses", "2", *arguments)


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
    run(environment("bench"), ROOT / "benchmarks" / "run.py", *arguments)


def main() -> None:
    commands = {command.__name__: command for command in (demo, test, lint, bench)}
    if len(sys.argv) < 2 or sys.argv[1] not in commands:
        sys.exit(__doc__)
    commands[sys.argv[1]](sys.argv[2:])


if __name__ == "__main__":
    main()
