"""The words that libraries, engines and artists put into the names of maps."""

import re
from functools import lru_cache
from typing import NamedTuple

# Of two files for one role, that of the earlier word wins. A word may be written in several parts.
_WORDS = {
    "color": "basecolor basecolour albedo color colour col coll alb diffuse diff dif bc basemap "
    "albedotransparency alphamasked basecol diffusecolor diffusecolour albedocolor "
    "basecoloropacity basecoloralpha albedoopacity albedoalpha coloropacity coloralpha maintex",
    "normal_gl": "normalgl normalopengl norgl nrmgl normalogl normgl",
    "normal": "normal normals nor nrm norm nrml nml ddn nohq normalcamera",
    "normal_dx": "normaldx normaldirectx nordx nrmdx normdx",
    "roughness": "roughness rough rgh specularroughness roughnes rougness rghn "
    "reflectionroughness reflroughness",
    "gloss": "glossiness gloss smoothness glossy glossines reflectionglossiness reflglossiness",
    "metallic": "metallic metalness metal metalic met mtl metallness metallicity basemetalness",
    "height": "displacement height disp displace hgt ht displ dsp heigth parallax heights "
    "displaceheightfield bump depth",
    "ao": "ambientocclusion ao mixedao occlusion occ ambocc occl ambientocc ambientoclusion",
    "specular": "specularlevel specular spec reflection refl specularity spc speclevel "
    "reflectivity specularcolor reflect reflectioncolor reflcolor",
    "emission": "emission emissive emit emissioncolor emissivecolor emiss emis selfillum "
    "selfillumination",
    "alpha": "opacity alpha opacitymask opac alphamask",
    "orm": "orm arm occlusionroughnessmetallic aoroughmetal aorm occlusionroughnessmetalness "
    "aoroughnessmetallic ambientocclusionroughnessmetallic occlusionroughmetal",
    "rma": "rma rmao roughnessmetallicao roughnessmetallicocclusion roughnessmetalnessao "
    "roughmetalao",
    "mra": "mra mrao metallicroughnessao metallicroughnessocclusion metalroughao mtrao",
    "ord": "ord ordp aoroughheight aoroughnessheight occlusionroughnessheight",
    "height_roughness": "dpr dpra dprf",
    "color_height": "albht albedoheight basecolorheight bch",
    "color_gloss": "albedosmoothness basecolorsmoothness",
    "normal_roughness": "nrmrgh normalroughness",
    "normal_gloss": "ddna",
    "metallic_roughness": "metallicroughness metalnessroughness roughnessmetallic",
    "metallic_gloss": "metallicsmoothness metallicgloss metallicglossiness metalnesssmoothness",
    "specular_gloss": "specularsmoothness specularglossiness speculargloss specgloss",
    "mask_map": "maskmap",
    "ignore": "cavity curvature translucency transmission transparency transmissive fuzz sss "
    "subsurface scattering thickness roughao specior ior anisotropy anisotropyrotation "
    "anisotropystrength anisotropylevel anisotropyangle idmap mask masks sheen sheencolor "
    "scatteringcolor subsurfacecolor bentnormal bentnormals normalbump ssbump heightssbump "
    "refraction convexity concavity materialid colorid",
}
# Weak words may be chance, so they count only last in a name, and the set must bear them out.
_WEAK_WORDS = {
    "color": "d b c base clr co bca",
    "normal": "n nm nmap",
    "roughness": "r",
    "gloss": "g gls",
    "metallic": "m mt",
    "height": "h dp dis bmp",
    "specular": "s",
    "emission": "e em glow",
    "ao": "o ambient",
    "alpha": "a op",
    "orm": "orme ormh",
    "rma": "rmo",
    "mra": "mro",
    "ram": "ram",
    "color_gloss": "asm bcsm",
    "ord": "ard orh arh",
    "height_roughness": "dr",
    "metallic_roughness": "metalrough metalroughness mr",
    "metallic_gloss": "metalsmoothness metalsmooth metalgloss ms",
    "mask_map": "mads mods maods maos mohs maohs",
    "mask_map_height": "mtaohsm",
}


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


class Meaning(NamedTuple):
    kind: str  # a key of `map_kinds.KINDS`
    rank: int
    weak: bool


MEANINGS: dict[str, Meaning] = {}
for _table in (_WORDS, _WEAK_WORDS):
    for _kind, _text in _table.items():
        for _word in _text.split():
            MEANINGS.setdefault(_word, Meaning(_kind, len(MEANINGS), _table is _WEAK_WORDS))

# What else a word may stand for. A note says so whenever such a file is used.
DOUBTS = {
    "m": "a mask or roughness",
    "s": "smoothness",
    "o": "opacity",
    "a": "ambient occlusion",
    "g": "a glow map",
    "mr": "packed in another order",
    "ms": "packed in another order",
    "dr": "packed in another order",
}
# Letters for albedo, base, colour and diffuse; or for alpha, bump, cavity and displacement.
COLOR_LETTERS = frozenset("abcd")
# Maps' words that are often part of a material's own name.
EVERYDAY = _words("metal metallic rough gloss glossy sheen depth bump")
# Words long enough to be told from the end of a name that has no gaps, such as "bricknormal".
ENDINGS = _words(
    "basecolor albedo diffuse normal roughness metallic metalness specular displacement height "
    "color"
)
CONVENTIONS = dict.fromkeys(["gl", "ogl", "opengl"], "normal_gl") | dict.fromkeys(
    ["dx", "directx"], "normal_dx"
)
WORKFLOWS = _words("metalness specular")  # Poliigon ends every name with one
PREVIEWS = _words(
    "preview previews thumb thumbs thumbnail thumbnails render renders sphere cube flat cover "
    "screenshot icon popup"
)
# A second layer of the same material, such as wall_detail_normal.
LAYERS = PREVIEWS | _words(
    "detail coat clear clearcoat sheen subsurface sss transmission specular macro micro world "
    "object bent"
)
# Words that say nothing wherever they stand.
FILLER = _words("jpg jpeg png tif tiff exr tga map var bit hires") | CONVENTIONS.keys()
# Names that differ only in these, or in `TRAILERS`, may be of one set.
TAGS = _words("t tx m mi mat sm low high")
# Words that say nothing after the map's word: colour spaces, for the most part.
TRAILERS = _words(
    "srgb raw linear lin utility texture tex tx aces acescg scene rec data noncolor generic input "
    "gamma udim"
)

_GREY = ("ao", "roughness", "gloss", "metallic", "height", "specular", "alpha")
# The kinds that a name may list. Unity's detail mask fills a channel, but has no role here.
_CHANNELS = {
    word: found.kind
    for word, found in MEANINGS.items()
    if found.kind in (*_GREY, "color", "normal") and not found.weak
} | dict.fromkeys(["detail", "detailmask"], "ignore")
_CHANNEL = re.compile("|".join(sorted(_CHANNELS, key=len, reverse=True)))


@lru_cache(maxsize=4096)
def listed_kinds(word: str) -> tuple[str, ...]:
    """The kinds that a word such as "metallicocclusionsmoothness" lists, or none if it is no list.

    A list has two to four grey maps, or else a colour or normal map and then one grey map.
    """
    words = _CHANNEL.findall(word)
    kinds = tuple(_CHANNELS[one] for one in words)
    if "".join(words) != word or len(kinds) < 2 or word in MEANINGS:
        return ()
    if len({"roughness" if kind == "gloss" else kind for kind in kinds}) < len(kinds):
        return ()
    if kinds[0] in ("color", "normal"):
        return kinds if len(kinds) == 2 and kinds[1] in _GREY else ()
    is_grey = {kinds[0], kinds[-1]} <= {*_GREY} and {*kinds} <= {*_GREY, "ignore"}
    return kinds if is_grey and len(kinds) <= 4 else ()


def meaning(word: str) -> Meaning:
    """What a word of `MEANINGS`, or a list of channels, stands for."""
    if word in MEANINGS:
        return MEANINGS[word]
    # In rusty_metal_ao, "metal" is more likely to end the material's name than to begin a list.
    telling = [one for one in _CHANNEL.findall(word) if one not in EVERYDAY]
    return Meaning("listed", len(MEANINGS), weak=len(telling) < 2)
