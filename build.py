"""Build the extension zips: `python build.py --here` for this computer, or one for each platform."""

import argparse
import json
import platform as machine
import subprocess
import sys
import tomllib
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent
MAX_BYTES = 200 * 10**6  # of an upload to Blender's extension platform

# Blender's Python is 3.11 up to 5.0 and 3.13 from 5.1. Intel Macs end at 4.5.
PLATFORMS = {
    "linux-x64": (
        ["manylinux_2_28_x86_64", "manylinux_2_27_x86_64", "manylinux2014_x86_64"],
        ["3.11", "3.13"],
    ),
    "windows-x64": (["win_amd64"], ["3.11", "3.13"]),
    "macos-arm64": (["macosx_12_0_arm64"], ["3.11", "3.13"]),
    "macos-x64": (["macosx_11_0_x86_64"], ["3.11"]),
}

# numpy is Blender's own: a bundled one would replace it for every add-on. So numba must take the
# oldest numpy that a Blender of that Python has, and the newest.
WHEELS = {
    "3.11": ["numba==0.62.1", "llvmlite==0.45.1"],
    "3.13": ["numba==0.68.1", "llvmlite==0.50.0"],
}
# OpenImageIO is Blender's own too: a wheel of it would hide that one, which breaks Script nodes.
COMMON_WHEELS = ["pillow==13.0.0", "pillow-heif==1.9.0"]


def own_platform() -> str:
    system = machine.system().lower().replace("darwin", "macos")
    processor = machine.machine().lower()
    processor = {"x86_64": "x64", "amd64": "x64", "aarch64": "arm64"}.get(processor, processor)
    if (name := f"{system}-{processor}") not in PLATFORMS:
        sys.exit(f"There is no zip for {name}. The platforms are {', '.join(PLATFORMS)}.")
    return name


def download_wheel(requirement: str, platform: str, python: str) -> Path:
    folder = ROOT / "build" / "wheels" / platform / python / requirement.replace("==", "-")
    if not any(folder.glob("*.whl")):
        options = ["--quiet", "--no-deps", "--only-binary=:all:", f"--dest={folder}"]
        options += [
            f"--python-version={python}",
            *(f"--platform={t}" for t in PLATFORMS[platform][0]),
        ]
        command = [sys.executable, "-m", "pip", "download", *options, requirement]
        done = subprocess.run(command, capture_output=True, text=True)
        if done.returncode:
            sys.exit(f"{done.stderr}Cannot download {requirement} for {platform}.")
    return next(folder.glob("*.whl"))


def build(platform: str, output: Path) -> Path:
    manifest, pythons = (
        (ROOT / "blender_manifest.toml").read_text(encoding="utf-8"),
        PLATFORMS[platform][1],
    )
    wheels = [
        download_wheel(name, platform, p) for p in pythons for name in WHEELS[p] + COMMON_WHEELS
    ]
    names = json.dumps([f"./wheels/{wheel.name}" for wheel in wheels], indent=2)
    marker = "# build.py adds each zip's platform and wheels here."
    sources = [ROOT / "__init__.py", ROOT / "LICENSE"]
    sources += sorted(path for name in ("addon", "core") for path in (ROOT / name).rglob("*.py"))
    sources += sorted((ROOT / "shaders").iterdir())

    output.mkdir(parents=True, exist_ok=True)
    target = output / f"patchfield-{tomllib.loads(manifest)['version']}-{platform}.zip"
    draft = target.with_suffix(".part")
    with zipfile.ZipFile(draft, "w", zipfile.ZIP_DEFLATED) as archive:
        filled = manifest.replace(marker, f'platforms = ["{platform}"]\nwheels = {names}')
        archive.writestr("blender_manifest.toml", filled)
        for path in sources:
            archive.write(path, path.relative_to(ROOT).as_posix())
        for wheel in wheels:
            archive.write(wheel, f"wheels/{wheel.name}", zipfile.ZIP_STORED)
    if (size := draft.stat().st_size) >= MAX_BYTES:
        draft.unlink()
        sys.exit(f"{target.name} is too large for the extension platform at {size / 1e6:.0f} MB.")
    return draft.replace(target)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    which = parser.add_mutually_exclusive_group()
    which.add_argument("--here", action="store_true", help="only the zip for this computer")
    which.add_argument("--platform", action="append", choices=PLATFORMS, help="default: all")
    parser.add_argument("-o", "--output", type=Path, default=ROOT / "dist", metavar="DIR")
    arguments = parser.parse_args()
    for platform in [own_platform()] if arguments.here else arguments.platform or PLATFORMS:
        print(f"Building the zip for {platform}...", flush=True)
        path = build(platform, arguments.output)
        print(f"{path} ({path.stat().st_size / 1e6:.0f} MB)")


if __name__ == "__main__":
    main()
