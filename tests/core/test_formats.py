"""What each format's files mean, and what is said of those that are not read."""

import struct
import sys

import numpy as np
import OpenImageIO as oiio
import pytest
from PIL import Image

from patchfield.core import PatchfieldError, load_sample
from patchfield.core.base.depth import from_float, linear_to_srgb, srgb_to_linear, to_float
from patchfield.core.images.library import openimageio_reads
from patchfield.core.images.reading import read_image
from patchfield.core.images.writing import write_image
from support import ROOT, SHARED, needs_shared, noise, save
from support.exr import write_exr
from support.image_files import (
    ACESCG,
    add_png_chunks,
    write_dds,
    write_psd,
    write_tga,
    write_tiff,
)

# libheif's and OpenJPEG's encodings of QUARTERS, in formats that no dependency writes.
ENCODED = ROOT / "tests" / "fixtures" / "images"
QUARTERS = np.array([[[255, 255, 255], [200, 40, 40]], [[40, 160, 60], [30, 60, 180]]]) / 255
P3_TO_SRGB = np.array([[1.2249, -0.2249, 0], [-0.0421, 1.0421, 0], [-0.0196, -0.0786, 1.0983]])


def read(path, color=True, **options):
    """The pixels from the top row down, and the notes."""
    notes = []
    return read_image(path, color=color, notes=notes, **options)[::-1], " ".join(notes)


def flat(values, dtype=np.float32):
    return np.full((6, 8, len(values)), values, dtype)


def exr(path, names, pixels, **options):
    return write_exr(path, dict(zip(names, np.moveaxis(pixels, 2, 0), strict=True)), **options)


@pytest.mark.parametrize("channels", [1, 3])
@pytest.mark.parametrize(
    ("suffix", "dtype"),
    [("exr", np.float32), ("exr", np.float16), *(("tif", d) for d in ("u1", "u2", "f4"))],
)
def test_premultiplied_colour_is_divided_by_its_alpha(tmp_path, suffix, dtype, channels):
    wanted = to_float(noise(8, 6, channels + 1))
    wanted[..., -1] = np.linspace(0.3, 1, 8)
    stored = from_float(np.dstack([wanted[..., :-1] * wanted[..., -1:], wanted[..., -1:]]), dtype)
    if suffix == "exr":
        path = exr(tmp_path / "a.exr", "RGBA" if channels == 3 else "YA", stored)
    else:
        path = write_tiff(tmp_path / "a.tif", (stored, {338: [1]}))
    found, notes = read(path)
    assert (found.dtype, notes) == (dtype, "")
    assert np.abs(to_float(found) - wanted).max() < (0.015 if dtype == "u1" else 0.001)
    if dtype != "u1":
        assert np.array_equal(read(path, alpha_is_data=True)[0], stored)


def test_alpha_that_is_straight_or_holds_a_map_leaves_the_colour_alone(tmp_path):
    pixels = noise(8, 6, 4, np.uint16)
    assert np.array_equal(read(write_tiff(tmp_path / "a.tif", (pixels, {338: [2]})))[0], pixels)
    found, notes = read(exr(tmp_path / "a.exr", "RGBA", to_float(pixels)))
    assert np.array_equal(found, to_float(pixels))
    assert "taken as straight" in notes


def test_light_is_divided_by_its_alpha_but_not_by_none(tmp_path):
    pixels = np.array([[[4, 2, 1, 0.5], [3, 0, 0, 0]]], np.float32)
    assert read(exr(tmp_path / "a.exr", "RGBA", pixels))[0].tolist() == [
        [[8, 4, 2, 0.5], [3, 0, 0, 0]]
    ]


@pytest.mark.parametrize(
    ("primaries", "red"),
    [
        (ACESCG, (0.6131, 0.0702, 0.0206)),
        ((0.7347, 0.2653, 0, 1, 0.0001, -0.077, 0.32168, 0.33767), (0.4397, 0.0898, 0.0175)),
        ((0.708, 0.292, 0.17, 0.797, 0.131, 0.046, 0.3127, 0.329), (0.6274, 0.0691, 0.0164)),
        ((1, 0, 0, 1, 0, 0, 1 / 3, 1 / 3), (0.4124, 0.2126, 0.0193)),
    ],
)
def test_an_exrs_primaries_apply_to_colour_and_not_to_data(tmp_path, primaries, red):
    path = exr(tmp_path / "a.exr", "RGB", flat(red), chromaticities=primaries)
    found, notes = read(path)
    assert np.abs(found - (1, 0, 0)).max() < 0.001
    assert "converted to sRGB" in notes
    assert np.array_equal(read(path, color=False)[0], flat(red))


@pytest.mark.parametrize(
    "primaries", [(0.64, 0.33, 0.3, 0.6, 0.15, 0.06, 0.3127, 0.329), (0,) * 8, (np.nan,) * 8]
)
def test_usual_or_senseless_primaries_change_nothing(tmp_path, primaries):
    pixels = noise(8, 6, 3, np.float32)
    found, notes = read(exr(tmp_path / "a.exr", "RGB", pixels, chromaticities=primaries))
    assert np.array_equal(found, pixels)
    assert not notes


@pytest.mark.parametrize(
    ("names", "wanted", "noted"),
    [
        ("V.AO.R V.AO.G V.AO.B V.Combined.R V.Combined.G V.Combined.B", [3, 4, 5], "V.Combined"),
        ("AO.R AO.G AO.B AO.A R G B", [4, 5, 6], ""),
        ("AO.R AO.G AO.B albedo.red albedo.green albedo.blue", [3, 4, 5], "albedo"),
        ("Depth.Z N.X N.Y N.Z lit.R lit.G lit.B", [4, 5, 6], "lit"),
        ("Depth.Z Height.V", [1], "Height"),
        ("R G B Z", [0, 1, 2], ""),
        ("R", [0], ""),
    ],
)
def test_of_an_exrs_layers_the_picture_is_read(tmp_path, names, wanted, noted):
    pixels = noise(8, 6, len(names.split()), np.float32)
    found, notes = read(exr(tmp_path / "a.exr", names.split(), pixels))
    assert np.array_equal(found, pixels[..., wanted])
    assert f"of which {noted} was read" in notes if noted else not notes


def test_of_an_exrs_parts_the_combined_one_is_read(tmp_path):
    path, specs = str(tmp_path / "a.exr"), []
    for name in ("ViewLayer.AO", "ViewLayer.Combined"):
        specs.append(oiio.ImageSpec(8, 6, 3, "float"))
        specs[-1].attribute("name", name)
    writer = oiio.ImageOutput.create(path)
    assert writer.open(path, tuple(specs))
    writer.write_image(flat((0.9, 0.9, 0.9)))
    assert writer.open(path, specs[1], "AppendSubimage")
    writer.write_image(flat((0.1, 0.2, 0.3)))
    writer.close()
    assert np.array_equal(read(tmp_path / "a.exr")[0], flat((0.1, 0.2, 0.3)))


def test_red_and_green_alone_are_not_grey_and_alpha(tmp_path):
    found, _ = read(exr(tmp_path / "a.exr", "RG", flat((0.5, 0.25))), color=False)
    assert np.array_equal(found, flat((0.5, 0.25, 0)))


@pytest.mark.parametrize(
    ("alpha_bits", "use", "channels"), [(0, None, 3), (8, None, 4), (8, 2, 3), (0, 3, 4)]
)
def test_a_tgas_fourth_channel_is_alpha_only_if_it_says_so(tmp_path, alpha_bits, use, channels):
    pixels = noise(8, 6, 4)
    path = write_tga(tmp_path / "a.tga", pixels, alpha_bits, use)
    found, notes = read(path)
    assert np.array_equal(found, pixels[..., :channels])
    assert ("not marked as transparency" in notes) == (channels == 3)
    assert np.array_equal(read(path, alpha_is_data=True)[0], pixels)


def test_empty_padding_is_dropped_without_a_word(tmp_path):
    tga = write_tga(tmp_path / "a.tga", flat((9, 8, 7, 0), np.uint8), 0)
    tif = write_tiff(tmp_path / "a.tif", (flat((9, 8, 7, 0), np.uint8), {338: [0]}))
    for found, notes in (read(tga), read(tif)):
        assert (found[0, 0].tolist(), notes) == ([9, 8, 7], "")


def test_a_premultiplied_tga(tmp_path):
    path = write_tga(tmp_path / "a.tga", flat((40, 20, 10, 51), np.uint8), 8, use=4)
    assert read(path)[0][0, 0].tolist() == [200, 100, 50, 51]


@pytest.mark.parametrize("suffix", ["tga", "bmp", "webp", "gif", "jp2", "avif", "dds", "tif"])
def test_pillows_own_limit_on_size_is_not_ours(tmp_path, monkeypatch, suffix):
    path = save(tmp_path / f"a.{suffix}", noise(20, 12), lossless=True)
    wanted = read(path)[0]
    monkeypatch.setattr(Image, "MAX_IMAGE_PIXELS", 10)  # 16384 x 16384 is over the real one
    assert np.array_equal(read(path)[0], wanted)


@pytest.mark.parametrize(
    ("dtype", "stored", "meant"), [("u1", 5, 250), ("u2", 1000, 64535), ("f4", 0.25, 0.75)]
)
def test_a_tiff_whose_zero_is_white(tmp_path, dtype, stored, meant):
    path = write_tiff(tmp_path / "a.tif", (flat([stored], dtype), {262: [0]}))
    assert np.array_equal(read(path, color=False)[0], flat([meant], dtype))


@pytest.mark.parametrize("dtype", ["i1", "i2", "i4"])
def test_signed_heights_keep_every_step_below_zero(tmp_path, dtype):
    heights = np.arange(-100, 100, dtype=dtype).reshape(10, 20, 1)
    sample = load_sample(maps={"height": write_tiff(tmp_path / "a.tif", (heights, {}))})
    found = sample.maps["height"][::-1]
    assert np.array_equal(found, heights.astype(int) + 256**found.itemsize // 2)
    assert "below zero" in read(tmp_path / "a.tif", color=False)[1]


@pytest.mark.parametrize(
    ("dtype", "stored", "meant"), [("i2", 32767, 65535), ("u4", 2**31, 32768), ("i4", 40000, 40000)]
)
def test_other_integers_become_16_bits(tmp_path, dtype, stored, meant):
    path = write_tiff(tmp_path / "a.tif", (flat([stored], dtype), {}))
    assert np.array_equal(read(path, color=False)[0], flat([meant], np.uint16))


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
def test_of_a_tiffs_pages_the_first_that_is_no_thumbnail_is_read(tmp_path, dtype):
    pixels = noise(20, 12, 3, dtype)
    pages = [(noise(5, 3), {254: [1]}), (pixels, {}), (pixels[::-1], {})]
    found, notes = read(write_tiff(tmp_path / "a.tif", *pages))
    assert np.array_equal(found, pixels)
    assert "2 pages" in notes


@pytest.mark.parametrize(
    ("name", "tags"),
    [("a.dng", {}), ("a.NEF", {}), ("a.tif", {50706: [1]}), ("packed", {254: [1], 330: [8]})],
)
def test_a_raw_files_thumbnail_is_never_the_sample(tmp_path, name, tags):
    with pytest.raises(PatchfieldError, match="develop the raw file first"):
        load_sample(write_tiff(tmp_path / name, (noise(40, 30), tags)))


@pytest.mark.parametrize(
    ("name", "start", "words"),
    [
        ("a.cr3", b"\0\0\0\x18ftypcrx ", "develop the raw file"),
        ("a.jpg", b"FUJIFILMCCD-RAW", "develop the raw file"),
        ("a.png", b"\xff\x0a", "JPEG XL.*save it as PNG"),
        ("a.ktx2", b"", "KTX.*save it as PNG"),
        ("a.sbsar", b"", "Substance.*export its maps"),
        ("a.jpg", b"\n<!DOCTYPE html>", "web page.*download"),
        ("a.png", b"version https://git-lfs.github.com/spec/v1", "git lfs pull"),
        ("a.png", b"", "not an image"),
    ],
)
def test_a_format_that_is_not_read_is_named(tmp_path, name, start, words):
    (tmp_path / name).write_bytes(start + b"x" * 200)
    with pytest.raises(PatchfieldError, match=f"{name}: .*{words}"):
        load_sample(tmp_path / name)


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
@pytest.mark.parametrize("channels", [1, 3])
def test_a_pngs_gamma_applies_to_colour_and_not_to_data(tmp_path, dtype, channels):
    pixels, path = noise(8, 6, channels, dtype), tmp_path / "a.png"
    for encoding, chunks, light in (
        (100000, {}, to_float(pixels)),
        (55556, {}, to_float(pixels) ** 1.8),
        (45455, {}, None),
        (0, {}, None),
        (100000, {"sRGB": b"\0"}, None),
        (45455, {"cICP": bytes([1, 8, 0, 1])}, to_float(pixels)),
    ):
        write_image(pixels[::-1], path, color=False)
        add_png_chunks(path, gAMA=struct.pack(">I", encoding), **chunks)
        found, notes = read(path)
        wanted = pixels if light is None else from_float(linear_to_srgb(light), dtype)
        assert np.abs(found.astype(int) - wanted).max() <= (light is not None)
        assert bool(notes) == (light is not None)
        assert np.array_equal(read(path, color=False)[0], pixels)


def test_a_pngs_primaries(tmp_path):
    numbers = struct.pack(">8I", 31270, 32900, 68000, 32000, 26500, 69000, 15000, 6000)
    path = add_png_chunks(save(tmp_path / "a.png", from_float(QUARTERS[::-1], "u1")), cHRM=numbers)
    assert np.abs(to_float(read(path)[0]) - from_p3(QUARTERS)).max() < 0.01


@pytest.mark.parametrize(("transfer", "paper"), [(16, 0.5807), (18, 0.75)])
def test_high_dynamic_range_puts_white_paper_at_white(tmp_path, transfer, paper):
    path = tmp_path / "a.png"
    write_image(from_float(flat([paper - 0.002] * 3), np.uint16), path, color=False)
    found = to_float(read(add_png_chunks(path, cICP=bytes([9, transfer, 0, 1])))[0])
    assert 0.98 < found.min() <= found.max() < 1


def from_p3(values):
    return linear_to_srgb(np.clip(srgb_to_linear(values) @ P3_TO_SRGB.T, 0, 1))


@pytest.mark.parametrize(
    ("name", "dtype", "words"),
    [
        ("quarters.heic", np.uint8, ""),
        ("quarters-turned.heic", np.uint8, ""),
        ("quarters-10-bit.heic", np.uint16, ""),
        ("quarters-p3.heic", np.uint8, "converted to sRGB"),
        ("quarters-p3.avif", np.uint8, "converted to sRGB"),
        ("quarters-10-bit.avif", np.uint8, "10 bits, but was read at 8"),
    ],
)
def test_a_phones_photograph(name, dtype, words):
    found, notes = read(ENCODED / name)
    assert (found.shape, found.dtype) == ((64, 96, 3), dtype)
    wanted = from_p3(QUARTERS) if "p3" in name else QUARTERS
    assert np.abs(to_float(found[16::32, 24::48]) - wanted).max() < 0.02
    assert words in notes if words else not notes


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
@pytest.mark.parametrize(("compression", "name"), [(34887, "LERC"), (34712, "scheme 34712")])
def test_a_tiff_without_a_decoder_is_not_called_damaged(tmp_path, dtype, compression, name):
    path = write_tiff(tmp_path / "a.tif", (noise(8, 6, 3, dtype), {259: [compression]}))
    with pytest.raises(PatchfieldError, match=rf"a\.tif: is compressed with {name}, .*LZW"):
        read(path)


def test_without_its_decoder_heic_says_what_to_do(monkeypatch):
    monkeypatch.setitem(sys.modules, "pillow_heif", None)
    with pytest.raises(PatchfieldError, match=r"HEIC .*pillow-heif.*JPEG or PNG"):
        read(ENCODED / "quarters.heic")


def test_an_avif_is_rotated_upright(tmp_path):
    pixels, exif = from_float(QUARTERS, np.uint8).repeat(16, 0).repeat(24, 1), Image.Exif()
    exif[0x0112] = 6
    found, _ = read(save(tmp_path / "a.avif", np.rot90(pixels)[::-1], exif=exif, quality=95))
    assert np.abs(to_float(found[8::16, 12::24]) - QUARTERS).max() < 0.02


@pytest.mark.parametrize("suffix", ["jp2", "j2k"])
@pytest.mark.parametrize(("channels", "dtype"), [(3, np.uint8), (4, np.uint8), (1, np.uint16)])
def test_jpeg_2000_is_exact(tmp_path, suffix, channels, dtype):
    pixels = noise(20, 12, channels, dtype)
    assert np.array_equal(read_image(save(tmp_path / f"a.{suffix}", pixels), color=True), pixels)


def test_deep_jpeg_2000_colour_keeps_its_depth_or_is_refused():
    if openimageio_reads("jpeg2000"):
        found, _ = read(ENCODED / "quarters-16-bit.jp2")
        assert np.array_equal(found[16::32, 24::48], from_float(QUARTERS, np.uint16))
    else:
        with pytest.raises(PatchfieldError, match=r"16-bit colour.*save it as PNG"):
            read(ENCODED / "quarters-16-bit.jp2")


def test_radiance_hdr_keeps_its_range(tmp_path):
    rows = bytes([128, 64, 32, 131]) * 24
    (tmp_path / "a.hdr").write_bytes(b"#?RADIANCE\nFORMAT=32-bit_rle_rgbe\n\n-Y 6 +X 4\n" + rows)
    assert np.abs(read(tmp_path / "a.hdr")[0] - (4, 2, 1)).max() < 0.02


@pytest.mark.parametrize("suffix", ["gif", "png", "webp"])
def test_of_an_animation_the_first_frame_is_read_with_a_note(tmp_path, suffix):
    first, second = (Image.new("RGB", (8, 6), color) for color in ("red", "blue"))
    first.save(tmp_path / f"a.{suffix}", save_all=True, append_images=[second], lossless=True)
    found, notes = read(tmp_path / f"a.{suffix}")
    assert found[0, 0, :3].tolist() == [255, 0, 0]
    assert "2 frames" in notes


RED_BLOCK = struct.pack("<2HI", 0xF800, 0, 0)


def grey_block(value):
    return bytes([value, value]) + bytes(6)


@pytest.mark.parametrize(
    ("code", "block", "wanted"),
    [
        (b"DXT1", RED_BLOCK, [255, 0, 0, 255]),
        (72, RED_BLOCK, [255, 0, 0, 255]),
        (78, grey_block(90) + RED_BLOCK, [255, 0, 0, 90]),
        (b"DXT4", grey_block(165) + struct.pack("<2HI", 0x5000, 0, 0), [127, 0, 0, 165]),
        (b"ATI1", grey_block(90), [90]),
        (b"ATI2", grey_block(90) + grey_block(140), [90, 140, 0]),
        (84, grey_block(0) + grey_block(64), [128, 192, 0]),
        (99, b"\xc0" + b"\xff" * 7 + b"\x01" + bytes(7), [255] * 4),
    ],
)
def test_compressed_dds(tmp_path, code, block, wanted):
    found, _ = read(write_dds(tmp_path / "a.dds", (8, 4), block * 2, code))
    assert np.array_equal(found, np.full((4, 8, len(wanted)), wanted))


def test_dds_of_compressed_floats_stays_float(tmp_path):
    found, _ = read(write_dds(tmp_path / "a.dds", (4, 4), b"\xe3" + b"\xff" * 7 + bytes(8), 95))
    assert found.dtype == np.float16
    assert found.min() > 1


@pytest.mark.parametrize(
    ("how", "dtype", "order"),
    [
        ({"code": 29}, "u1", [0, 1, 2, 3]),
        ({"code": 87}, "u1", [2, 1, 0, 3]),
        ({"code": 56}, "u2", [0]),
        ({"code": b"q\0\0\0"}, "f2", [0, 1, 2, 3]),
        ({"code": 41}, "f4", [0]),
        ({"bits": 24, "masks": (0xFF0000, 0xFF00, 0xFF, 0)}, "u1", [2, 1, 0]),
        ({"bits": 16, "masks": (0xFFFF, 0, 0, 0), "flags": 0x20000}, "u2", [0]),
    ],
)
def test_plain_dds_is_exact(tmp_path, how, dtype, order):
    pixels = noise(7, 5, len(order), dtype)
    path = write_dds(tmp_path / "a.dds", (7, 5), pixels[..., order].tobytes(), **how)
    found, _ = read(path)
    assert found.dtype == dtype
    assert np.array_equal(found, pixels)


@pytest.mark.parametrize("large", [False, True])
@pytest.mark.parametrize("packed", [False, True])
@pytest.mark.parametrize("dtype", [np.uint8, np.uint16, np.float32])
def test_a_photoshop_documents_merged_image(tmp_path, dtype, packed, large):
    for mode, channels in ((1, 1), (3, 3)):
        pixels = noise(20, 12, channels, dtype)
        found, _ = read(write_psd(tmp_path / "a.psd", pixels, mode, packed=packed, large=large))
        assert found.dtype == dtype
        assert np.array_equal(found, pixels)


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
def test_photoshops_transparency_is_lifted_from_white_and_a_selection_is_none(tmp_path, dtype):
    stored = from_float(flat((0.9, 0.7, 0.6, 0.5, 0.1)), dtype)
    found, _ = read(write_psd(tmp_path / "a.psd", stored, packed=True, transparent=True))
    assert np.abs(to_float(found) - (0.8, 0.4, 0.2, 0.5)).max() < 0.01
    assert np.array_equal(read(write_psd(tmp_path / "b.psd", stored))[0], stored[..., :3])
    stored[..., 2] = 0  # as other programs write it, with no white
    found, _ = read(write_psd(tmp_path / "c.psd", stored, transparent=True))
    assert np.array_equal(found, stored[..., :4])


def test_photoshops_other_colour_modes(tmp_path):
    path, palette = tmp_path / "a.psd", noise(256, 1)[0]
    write_psd(path, flat([7], np.uint8), 2, palette=palette.T.tobytes())
    assert (read(path)[0] == palette[7]).all()
    assert (read(write_psd(path, flat((0, 255, 255, 255), np.uint8), 4))[0] == (0, 255, 255)).all()
    with pytest.raises(PatchfieldError, match="RGB Color"):
        read(write_psd(path, noise(8, 6), 9))
    with pytest.raises(PatchfieldError, match="Maximize Compatibility"):
        read(write_psd(path, noise(8, 6), resources={1057: b"\0\0\0\1\0"}))


def one_of_each(folder):
    pixels = noise(40, 36)
    paths = [
        save(folder / f"a.{suffix}", pixels) for suffix in ("avif", "jp2", "dds", "gif", "tga")
    ]
    paths += [write_psd(folder / "a.psd", pixels, packed=True)]
    paths += [write_tiff(folder / "a.tif", (noise(40, 36, 3, np.uint16), {}))]
    (folder / "a.heic").write_bytes((ENCODED / "quarters.heic").read_bytes())
    return [*paths, folder / "a.heic"]


def test_each_format_is_found_in_a_folder(tmp_path):
    for path in one_of_each(tmp_path):
        (folder := tmp_path / path.suffix[1:]).mkdir()
        moved = path.rename(folder / f"wall{path.suffix.upper()}")
        assert np.array_equal(load_sample(folder).maps["color"], read_image(moved, color=True))


def test_a_damaged_file_of_any_format_gets_a_message_or_a_picture(tmp_path, capfd):
    random = np.random.default_rng(0)
    for path in one_of_each(tmp_path):
        whole = np.frombuffer(path.read_bytes(), np.uint8)
        for size in (13, len(whole) // 2):
            path.write_bytes(whole[:size].tobytes())
            with pytest.raises(PatchfieldError, match=path.name):
                read(path)
        for _ in range(20):
            data = whole.copy()
            data[random.integers(-130, 130, 2)] = random.integers(0, 20, 2)
            path.write_bytes(data.tobytes())
            try:
                assert read(path)[0].ndim == 3
            except PatchfieldError as error:
                assert path.name in str(error)
    assert capfd.readouterr() == ("", "")


@needs_shared
@pytest.mark.parametrize(
    ("name", "role", "wanted"),
    [
        ("premultiplied.exr", "color", (0.8, 0.4, 0.2)),
        ("premultiplied-16.tif", "color", (0.8, 0.4, 0.2)),
        ("acescg.exr", "color", (1, 0, 0)),
        ("layers.exr", "color", (0.1, 0.2, 0.3)),
        ("padded.tga", "color", (0.8, 0.4, 0.2)),
        ("min-is-white-16.tif", "height", 64535 / 65535),
        ("signed-height.tif", "height", (32768 - 500) / 65535),
        ("flat.psd", "color", 200 / 255),
    ],
)
def test_the_files_that_the_first_release_misread(name, role, wanted):
    sample = load_sample(maps={role: SHARED / "cases" / "files" / name}, alpha="cutout")
    assert np.abs(to_float(sample.maps[role]) - wanted).max() < 0.0005
    assert ("alpha" in sample.maps) == name.startswith("premultiplied")
