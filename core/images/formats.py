"""Which format a file is in, and what to say of one that is not read. Blender's process uses this too."""

import re
from pathlib import Path
from typing import NamedTuple

# Deep and lossless formats come first, since of two files for one map the earlier is taken.
READ_SUFFIXES = (
    *(".exr", ".tif", ".tiff", ".png", ".tga", ".bmp", ".hdr", ".webp", ".jpg", ".jpeg"),
    *(".jpe", ".jfif", ".jp2", ".j2k", ".j2c", ".jpf", ".jpx", ".heic", ".heif", ".hif", ".avif"),
    *(".psd", ".psb", ".dds", ".gif"),
)
HEADER_BYTES = 160

# How each format's files start. TGA has no such mark.
_READ = {
    "PNG": rb"\x89PNG",
    "JPEG": rb"\xff\xd8\xff",
    "TIFF": rb"II[*+]\0|MM\0[*+]",
    "EXR": rb"v/1\x01",
    "HDR": rb"#\?",
    "WEBP": rb"RIFF....WEBP",
    "BMP": rb"BM",
    "GIF": rb"GIF8[79]a",
    "JPEG2000": rb"\0\0\0\x0cjP  |\xff\x4f\xff\x51",
    "PSD": rb"8BPS",
    "DDS": rb"DDS ",
    "AVIF": rb"....ftyp(....){0,8}avi[fs]",
    "HEIC": rb"....ftyp(hei[cxms]|hev[cxms]|mif[12]|msf1)",
}


class _Unread(NamedTuple):
    what: str
    suffixes: str
    start: bytes = rb"(?!)"
    remedy: str = "save it as PNG, TIFF or EXR first"


_EXPORT = "export its maps as PNG, TIFF or EXR first"
_AGAIN = "download the image again"
_RAW = _Unread(
    "a camera's raw file",
    "dng cr2 cr3 crw nef nrw arw srf sr2 raf orf rw2 rwl pef srw x3f 3fr fff iiq erf mef mos mrw kdc "
    "dcr gpr",
    rb"II\*\0....CR|IIR[OS]|MMOR|IIU\0|FUJIFILMCCD|FOVb|\0MRM|II....HEAPCCDR|....ftypcrx ",
    "develop the raw file first, in a program such as darktable or Lightroom, and save it as TIFF",
)
_PICTURES = (
    _RAW,
    _Unread("a JPEG XL image", "jxl", rb"\xff\x0a|\0\0\0\x0cJXL "),
    _Unread("a JPEG XR image", "jxr wdp hdp", rb"II\xbc"),
    _Unread("a KTX texture", "ktx ktx2", rb"\xabKTX"),
    _Unread("a texture compressed for a game engine", "basis astc pvr pkm vtf crn ctex"),
    _Unread("a Netpbm image", "pbm pgm ppm pnm pam pfm", rb"P[1-7Ff]\s"),
    _Unread("a DPX or Cineon film frame", "dpx cin", rb"SDPX|XPDS|\x80\x2a\x5f\xd7"),
    _Unread("an SGI image", "sgi rgb rgba bw", rb"\x01\xda"),
    _Unread("a QOI image", "qoi", rb"qoif"),
    _Unread("a PCX image", "pcx"),
    _Unread("a GIMP document", "xcf", rb"gimp xcf", _EXPORT),
    _Unread("a Krita or OpenRaster document", "kra ora", remedy=_EXPORT),
    _Unread("an Affinity document", "afphoto afdesign", remedy=_EXPORT),
    _Unread("a painting program's document", "clip procreate pdn", remedy=_EXPORT),
    _Unread("a drawing without pixels", "svg eps ai"),
)
# Files that often lie beside a set, and get a message only when they are picked.
_OTHERS = (
    _Unread("a Substance file", "sbs sbsar spp spsm", remedy=_EXPORT),
    _Unread("an Unreal asset", "uasset", remedy=_EXPORT),
    _Unread("a PDF document", "pdf", rb"%PDF"),
    _Unread(
        "a film",
        "mov mp4 m4v avi mkv webm",
        rb"....ftyp(qt  |isom|mp4)",
        "save one frame as PNG first",
    ),
    _Unread("an archive", "rar 7z tar gz", rb"Rar!|7z\xbc\xaf", "unpack it first"),
    _Unread("a web page", "", rb"(?i:\s*<(!doctype html|html))", _AGAIN),
    _Unread("a Git LFS pointer", "", rb"version https://git-lfs", "run git lfs pull to get it"),
)

UNREAD_SUFFIXES = tuple(f".{suffix}" for kind in _PICTURES for suffix in kind.suffixes.split())


def format_of(header: bytes) -> str | None:
    """Name the format from a file's first `HEADER_BYTES`, as suffixes are often wrong, or lost in packing."""
    return next((name for name, start in _READ.items() if re.match(start, header, re.S)), None)


def unread_message(path: Path, header: bytes = b"") -> str | None:
    """Say which unreadable format the file's name or first bytes show, if any, and what to do about it."""
    known = format_of(header)
    # Most raw files are TIFFs. Any other readable format is read whatever its suffix.
    if known not in (None, "TIFF"):
        return None
    kinds = (_RAW,) if known == "TIFF" else (*_PICTURES, *_OTHERS)
    found = [kind for kind in kinds if re.match(kind.start, header, re.S)]
    found += [kind for kind in kinds if path.suffix[1:].lower() in kind.suffixes.split()]
    return _message(path, found[0]) if found else None


def raw_message(path: Path) -> str:
    return _message(path, _RAW)


def _message(path: Path, kind: _Unread) -> str:
    return f"{path}: is {kind.what}, which Patchfield does not read; {kind.remedy}"
