"""The image reader."""

import os
import queue
import struct
import sys
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import OpenImageIO as oiio
import pytest
from PIL import Image, ImageCms

from patchfield.core import PatchfieldError, bake, load_sample, synthesize
from patchfield.core.base.depth import linear_to_srgb, to_float
from patchfield.core.images.reading import read_image
from patchfield.core.images.writing import write_maps
from patchfield.core.shaders import export_shader
from support import SHARED, needs_shared, noise, run_python, save, with_maps
from support.exr import read_exr, write_exr

FORMATS = SHARED / "formats"


def write_with_oiio(path, pixels, **attributes):
    buffer = oiio.ImageBuf(np.ascontiguousarray(pixels[::-1]))
    for name, value in attributes.items():
        if name == "ICCProfile":
            kind = oiio.TypeDesc(f"uint8[{len(value)}]")
            buffer.specmod().attribute(name, kind, np.frombuffer(value, np.uint8))
        else:
            buffer.specmod().attribute(name, value)
    assert buffer.write(str(path))
    return path


def read_with_oiio(path):
    options = oiio.ImageSpec()
    options.attribute("oiio:UnassociatedAlpha", 1)
    reader = oiio.ImageInput.open(str(path), options)
    pixels = reader.read_image(0, 0, 0, reader.spec().nchannels, "float")[::-1]
    return np.rot90(pixels) if reader.spec().get_int_attribute("Orientation") == 6 else pixels


def swapped_profile():
    """sRGB with its red and blue primaries exchanged, and its curve made a straight line."""
    profile = bytearray(ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes())
    red, blue = profile.index(b"rXYZ"), profile.index(b"bXYZ")
    profile[red], profile[blue] = ord("b"), ord("r")
    (curve,) = struct.unpack_from(">I", profile, profile.index(b"rTRC") + 4)
    profile[curve : curve + 12] = b"curv" + bytes(8)
    return bytes(profile)


@pytest.mark.parametrize("suffix", ["png", "tif", "tga", "webp", "bmp"])
def test_lossless_formats_come_back_exact(tmp_path, suffix):
    pixels = noise(20, 12)
    path = save(tmp_path / f"é ü.{suffix.upper()}", pixels, lossless=True)
    assert np.array_equal(read_image(path, color=True), pixels)


def test_palette_and_cmyk_become_rgb(tmp_path):
    picture = Image.fromarray(noise(20, 12)).quantize(16)
    picture.save(tmp_path / "palette.png")
    picture.convert("RGB").convert("CMYK").save(tmp_path / "ink.tif")
    picture.convert("RGB").convert("CMYK").save(tmp_path / "ink.jpg", quality=100)
    wanted = np.asarray(picture.convert("RGB"), int)[::-1]
    for name, error in (("palette.png", 0), ("ink.tif", 0), ("ink.jpg", 3)):
        assert np.abs(read_image(tmp_path / name, color=True) - wanted).max() <= error


@pytest.mark.parametrize("suffix", ["png", "tif"])
@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
def test_a_profile_applies_to_colour_and_not_to_data(tmp_path, suffix, dtype):
    pixels = noise(20, 12, 3, dtype)
    path = write_with_oiio(tmp_path / f"a.{suffix}", pixels, ICCProfile=swapped_profile())
    assert np.array_equal(read_image(path, color=False), pixels)
    found = read_image(path, color=True)
    assert found.dtype == dtype
    error = np.abs(to_float(found) - linear_to_srgb(to_float(pixels[..., ::-1])))
    assert error.max() < 0.6 / np.iinfo(dtype).max


def test_an_srgb_or_a_broken_profile_changes_nothing(tmp_path):
    pixels = noise(20, 12)
    for profile in (ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes(), b"x" * 300):
        path = save(tmp_path / "a.png", pixels, icc_profile=profile)
        assert np.array_equal(read_image(path, color=True), pixels)


@pytest.mark.parametrize("orientation", range(1, 9))
def test_deep_files_are_rotated_upright_as_shallow_ones_are(tmp_path, orientation):
    pixels, exif = noise(20, 12), Image.Exif()
    exif[0x0112] = orientation
    shallow = read_image(save(tmp_path / "a.png", pixels, exif=exif), color=True)
    for name in ("c.tif", "d.webp"):
        path = save(tmp_path / name, pixels, exif=exif, lossless=True)
        assert np.array_equal(read_image(path, color=True), shallow)
    grey = read_image(save(tmp_path / "e.tif", pixels[..., 0], exif=exif), color=True)
    assert np.array_equal(grey, shallow[..., :1])
    deep = write_with_oiio(tmp_path / "b.tif", pixels * np.uint16(257), Orientation=orientation)
    assert np.array_equal(read_image(deep, color=True), shallow * np.uint16(257))


@pytest.mark.parametrize("suffix", ["png", "tif", "exr"])
def test_a_truncated_deep_file_is_refused_quietly(tmp_path, suffix, capfd):
    path = write_with_oiio(tmp_path / f"a.{suffix}", noise(90, 90, 3, np.uint16))
    path.write_bytes(path.read_bytes()[:20000])
    with pytest.raises(PatchfieldError, match="truncated"):
        read_image(path, color=True)
    assert capfd.readouterr() == ("", "")


@needs_shared
def test_every_png_matches_another_decoder():
    paths = sorted((FORMATS / "png").glob("*.png"))
    assert len(paths) > 150
    for path in paths:
        found = read_image(path, color=False)
        assert found.dtype == (np.uint16 if path.stem.endswith("16") else np.uint8), path.name
        assert np.abs(to_float(found) - read_with_oiio(path)).max() < 1e-6, path.name
        if path.stem.endswith("16"):  # OpenImageIO read these, so pillow checks their high bytes
            shallow = np.atleast_3d(Image.open(path))[::-1, :, 0]
            assert np.array_equal(found[..., 0] >> (8 * (shallow.itemsize == 1)), shallow), (
                path.name
            )


@needs_shared
def test_every_tiff_of_the_shapes_is_the_same_picture():
    wanted = to_float(read_image(FORMATS / "tiff" / "shapes_uncompressed.tif", color=True))
    paths = list((FORMATS / "tiff").glob("*.tif"))
    assert len(paths) > 10
    for path in paths:
        if path.stem == "shapes_hyper":
            with pytest.raises(PatchfieldError, match="7 channels"):
                read_image(path, color=True)
        elif path.stem == "shapes_zstd" and sys.platform == "win32":
            with pytest.raises(PatchfieldError, match="is compressed with ZSTD"):
                read_image(path, color=True)
        elif path.stem.startswith("shapes") and "half" not in path.stem:
            limit = 0.02 if path.stem.endswith(("jpg", "palette")) else 0.002
            assert np.abs(to_float(read_image(path, color=False)) - wanted).mean() < limit, (
                path.name
            )
        else:
            found = to_float(read_image(path, color=False))
            assert np.abs(found - read_with_oiio(path)).max() <= 1 / 255 + 1e-6, path.name


@pytest.mark.parametrize("dtype", [np.float16, np.float32])
@pytest.mark.parametrize("names", ["R G B", "R G B A", "Y", "X Y Z", "lit.R lit.G lit.B"])
def test_an_exr_made_by_hand_is_read_exactly(tmp_path, names, dtype):
    pixels = noise(21, 12, len(names.split()), dtype)
    pixels[0, :2] = [[np.finfo(dtype).max], [np.finfo(dtype).smallest_subnormal]]
    channels = dict(zip(names.split(), np.moveaxis(pixels[::-1], 2, 0), strict=True))
    if names.startswith("lit"):  # a render pass, which is no part of the picture
        channels["depth.Z"] = np.ones((12, 21), dtype)
    found = read_image(write_exr(tmp_path / "a.exr", channels, corner=(-3, 5)), color=True)
    assert found.dtype == dtype
    assert np.array_equal(found, pixels)


@pytest.mark.parametrize("dtype", [np.float16, np.float32])
def test_another_reader_finds_the_values_in_a_written_exr(tmp_path, dtype):
    maps = {"color": noise(21, 37, 3, dtype), "height": noise(21, 37, 1, dtype)}
    maps["color"][10:] = (0.25, -1, 300)  # noise alone would be stored without compression
    paths = write_maps(maps, tmp_path)
    for role, names in (("color", "RGB"), ("height", "Y")):
        channels = read_exr(paths[role])
        assert {name: a.dtype for name, a in channels.items()} == dict.fromkeys(names, dtype)
        assert np.array_equal(np.dstack([channels[name] for name in names])[::-1], maps[role])


@needs_shared
def test_the_exr_of_all_half_values_keeps_each_finite_one():
    wanted = np.arange(2**16, dtype=np.uint16).view(np.float16).reshape(256, 256)[::-1]
    found = read_image(FORMATS / "exr" / "TestImages" / "AllHalfValues.exr", color=True)
    assert np.isfinite(found).all()
    assert (found[np.isfinite(wanted)] == wanted[np.isfinite(wanted), None]).all()


@needs_shared
@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("path", sorted(FORMATS.glob("exr/*/*.exr")), ids=lambda path: path.stem)
@pytest.mark.quick("Rec709_YC", "AllHalfValues", "t07")
def test_every_exr_keeps_the_finite_values_that_the_library_gives_and_synthesizes(path):
    found, wanted = read_image(path, color=True), read_with_oiio(path)
    assert np.array_equal(found[np.isfinite(wanted)], wanted[np.isfinite(wanted)])
    recipe = synthesize(load_sample(path, flatten="Range" in path.stem), tile=(500, 500))
    assert all(np.isfinite(pixels).all() for pixels in bake(recipe).values())


@needs_shared
@pytest.mark.parametrize("shape", ["Landscape", "Portrait"])
def test_all_exif_rotations_come_out_upright(shape):
    folder = FORMATS / "jpeg-orientation"
    upright = np.asarray(Image.open(folder / f"{shape}_1.jpg"), int)[::-1]
    for orientation in range(9):
        found = read_image(folder / f"{shape}_{orientation}.jpg", color=False)
        assert np.abs(found - upright).mean() < 4  # each has its own digit on it


@pytest.fixture
def paused_reads(tmp_path, monkeypatch):
    """Starts a load on a thread and holds it inside the decoder. Gives a function that finishes it."""
    path, real, waiting = save(tmp_path / "a.png", noise(40, 40)), Image.open, queue.Queue()

    def held(*arguments, **options):
        waiting.put(gate := threading.Event())
        assert gate.wait(60)
        warnings.warn("a decoder's complaint", stacklevel=1)
        return real(*arguments, **options)

    def start():
        loading, gate = pool.submit(load_sample, maps={"color": path}), waiting.get(timeout=60)
        return lambda: (gate.set(), loading.result())

    monkeypatch.setattr(Image, "open", held)
    with ThreadPoolExecutor(2) as pool:
        yield start


def test_loads_that_overlap_leave_the_process_as_it_was(paused_reads, capfd):
    filters, limit = list(warnings.filters), Image.MAX_IMAGE_PIXELS
    for finish in [paused_reads(), paused_reads()]:  # the first in is the first out
        finish()
    os.write(2, b"still heard")
    assert capfd.readouterr().err == "still heard"
    assert (warnings.filters, Image.MAX_IMAGE_PIXELS) == (filters, limit)


def test_a_load_silences_no_other_thread(paused_reads, capfd, recwarn):
    finish = paused_reads()
    os.write(2, b"heard")
    warnings.warn("the program's own", stacklevel=1)
    warnings.filterwarnings("error", "set meanwhile")
    finish()
    assert capfd.readouterr().err == "heard"
    assert [str(warning.message) for warning in recwarn] == ["the program's own"]
    with pytest.raises(UserWarning):
        warnings.warn("set meanwhile", stacklevel=1)


def test_a_process_that_has_closed_its_standard_error_can_load(tmp_path):
    path = save(tmp_path / "a.png", noise(40, 40))
    script = f"""
import os
from patchfield.core import load_sample
os.close(0), os.close(2)
print(load_sample({str(path)!r}).size)
"""
    assert run_python("-c", script).strip() == "(40, 40)"


def test_an_exr_whose_header_is_not_text_is_refused(tmp_path):
    path = write_with_oiio(tmp_path / "a.exr", noise(20, 12, 3, np.float16))
    data = bytearray(path.read_bytes())
    data[data.index(b"B\0", data.index(b"chlist"))] = 0xFF
    path.write_bytes(data)
    with pytest.raises(PatchfieldError, match="damaged"):
        read_image(path, color=True)


@pytest.fixture
def no_library(monkeypatch):
    """As in Debian's Blender. This file's own `oiio` still writes."""
    monkeypatch.setitem(sys.modules, "OpenImageIO", None)


@pytest.mark.parametrize("suffix", ["png", "tif", "exr"])
def test_without_openimageio_a_deep_file_says_what_to_do(tmp_path, no_library, suffix):
    path = write_with_oiio(tmp_path / f"a.{suffix}", noise(20, 12, 3, np.uint16))
    with pytest.raises(PatchfieldError, match=rf"a\.{suffix}: .*8 bits.*python3-openimageio"):
        load_sample(path)


@pytest.mark.parametrize("file_format", ["tiff", "exr"])
def test_without_openimageio_its_formats_are_not_half_written(tmp_path, no_library, file_format):
    with pytest.raises(PatchfieldError, match=f"^{file_format.upper()} .*python3-openimageio"):
        write_maps({"color": noise(20, 12)}, tmp_path / "out", file_format)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("suffix", ["png", "jpg"])
def test_without_openimageio_the_largest_8_bit_files_are_read(
    tmp_path, no_library, monkeypatch, suffix
):
    path = save(tmp_path / f"a.{suffix}", noise(20, 12))
    wanted = read_image(path, color=True)
    monkeypatch.setattr(Image, "MAX_IMAGE_PIXELS", 10)  # 16384 x 16384 is over the real one
    assert np.array_equal(read_image(path, color=True), wanted)


def test_without_openimageio_an_8_bit_sample_exports_as_glsl(tmp_path, no_library, recipe):
    shallow = with_maps(recipe, color=noise(*recipe.sample.size))
    assert tmp_path / "color.png" in export_shader(shallow, "glsl", tmp_path)


@needs_shared
def test_without_openimageio_every_shallow_png_is_read(no_library):
    paths = [path for path in (FORMATS / "png").glob("*.png") if not path.stem.endswith("16")]
    assert len(paths) > 100
    for path in paths:
        found = to_float(read_image(path, color=False))
        assert np.abs(found - read_with_oiio(path)).max() < 1e-6, path.name
