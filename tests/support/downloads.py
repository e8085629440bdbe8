"""Folder listings as libraries and engines name them, and small files drawn to match."""

import io
import zipfile
from functools import cache

import numpy as np
from PIL import Image

SIDE = 40


def _field(seed):
    """Smooth bumps, from 0.15 to 0.85."""
    frequency = np.hypot(*np.meshgrid(np.fft.fftfreq(SIDE), np.fft.fftfreq(SIDE)))
    spectrum = np.fft.fft2(np.random.default_rng(seed).random((SIDE, SIDE)))
    values = np.fft.ifft2(spectrum * np.exp(-((frequency / 0.12) ** 2))).real
    return 0.15 + 0.7 * (values - values.min()) / np.ptp(values)


def as_bytes(values):
    return np.rint(np.atleast_3d(values) * 255).astype(np.uint8)


def normals_of(height, strength=3):
    up, right = np.gradient(height)
    normals = np.dstack([-strength * right, -strength * up, np.ones_like(height)])
    return normals / np.linalg.norm(normals, axis=2, keepdims=True) / 2 + 0.5


def flipped_green(normals):
    return np.dstack([normals[..., 0], 255 - normals[..., 1], normals[..., 2]])


_GREY = ("height", "roughness", "metallic", "ao", "specular", "alpha")
MAPS = {role: as_bytes(_field(seed)) for seed, role in enumerate(_GREY)} | {
    "color": as_bytes(_field(10)[..., None] * (0.9, 0.6, 0.4)),
    "emission": as_bytes(_field(11)[..., None] * (0.3, 0.6, 0.9)),
    "normal": as_bytes(normals_of(_field(0))),
}
# What else a file may hold, and the role that it then gives.
_PLANES = {role: (role, pixels) for role, pixels in MAPS.items()} | {
    "dx": ("normal", flipped_green(MAPS["normal"])),
    "gloss": ("roughness", 255 - MAPS["roughness"]),
    "depth": ("height", 255 - MAPS["height"]),
    "0": (None, 0 * MAPS["height"]),
    "1": (None, 0 * MAPS["height"] + 255),
    "-": (None, as_bytes(_field(12))),
    "picture": (None, as_bytes(_field(13)[..., None] * (0.5, 0.8, 0.3))),
}


def encoded(pixels):
    stream = io.BytesIO()
    Image.fromarray(pixels[::-1].squeeze()).save(stream, "PNG")
    return stream.getvalue()


@cache
def drawn(content):
    """A file of these planes, such as "ao+roughness+metallic". Suffixes do not decide the format."""
    return encoded(np.dstack([_PLANES[plane][1] for plane in content.split("+")]))


def roles_in(content):
    return {_PLANES[plane][0] for plane in content.split("+")} - {None}


def listing(text):
    """From "STEM: ENDING=CONTENT ...". An ending that starts with / is a whole name."""
    stem, _, files = text.partition(": ")
    pairs = [word.split("=") for word in files.split()]
    return {(end[1:] if end[0] == "/" else stem + end).replace("~", " "): c for end, c in pairs}


def write(folder, files):
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(drawn(content))
    return folder


def zipped(path, files, compression=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(path, "w", compression) as archive:
        for name, content in files.items():
            archive.writestr(name, content if isinstance(content, bytes) else drawn(content))
    return path


# Model-labelled. "-" is a grey image and "picture" a coloured one that must both go unused.
_ORM, _MASK = "ao+roughness+metallic", "metallic+ao+0+gloss"
LISTINGS = {
    "colour spaces": "X_: BaseColor_sRGB.png=color Normal_Raw.png=normal "
    "Roughness_Non-Color.png=roughness Emissive_ACEScg.exr=emission",
    "unknown endings": "X_: BaseColor_final.png=color Emissive_final.png=emission "
    "Normal_baked.png=normal Height_baked.png=height AO_v2.png=ao",
    "unknown word before": "X_: sRGB_BaseColor.png=color Normal.png=normal Height.png=height",
    "colour spaces before": "X_: sRGB_BaseColor.png=color Raw_Normal.png=normal Raw_AO.png=ao",
    "BeamNG": "t_road_: b.color.png=color nm.normal.png=normal r.data.png=roughness",
    "unknown colour": "rusty_metal_04_: kleur_2k.png=color nor_2k.png=normal rough_2k.png=roughness "
    "shine_2k.png=- /rusty_metal_04.png=picture",
    "unknown normal": "wall_: color.png=color tangent.png=dx rough.png=roughness",
    "no known word": "Wand_: Farbe.png=color Normale.png=normal Glanz.png=-",
    "no gaps": "brick: diffuse.jpg=color normal.jpg=normal heightmap.jpg=height",
    "words first": ": diffuse_metal_plate.png=color normal_metal_plate.png=normal "
    "ao_metal_plate.png=ao",
    "Poly Haven": "textures/rough_metal_: diff_4k.jpg=color diff_1k.jpg=picture "
    "nor_gl_4k.exr=normal nor_dx_4k.exr=- rough_4k.exr=roughness metal_4k.exr=metallic "
    "rough_ao_4k.jpg=- spec_ior_4k.jpg=- anisotropy_strength_4k.jpg=- /rough_metal.png=picture",
    "Poly Haven, colours": "leather_: coll1_1k.jpg=color coll2_1k.jpg=picture nor_gl_1k.jpg=normal",
    "ambientCG": "PaintedMetal001: _2K_Color.jpg=color _2K_Metalness.jpg=metallic "
    "_2K_Normal.jpg=dx _2K_Displacement.jpg=height _PREVIEW.jpg=picture .png=picture",
    "Poliigon, workflows": "METALNESS/2K/MetalSpotty001_: COL_2K_METALNESS.jpg=color "
    "NRM16_2K_METALNESS.tif=normal NRM_2K_METALNESS.jpg=- ROUGHNESS_2K_METALNESS.jpg=roughness "
    "METALNESS_2K_METALNESS.jpg=metallic /SPECULAR/2K/MetalSpotty001_COL_2K_SPECULAR.jpg=picture "
    "/SPECULAR/2K/MetalSpotty001_GLOSS_2K_SPECULAR.jpg=-",
    "Poliigon, variants": "REGULAR/3K/Bricks01_: COL_VAR1_3K.jpg=color COL_VAR2_3K.jpg=picture "
    "NRM_3K.jpg=normal GLOSS_3K.jpg=gloss REFL_3K.jpg=specular DISP16_3K.tif=height DISP_3K.jpg=- "
    "BUMP16_3K.tif=- /REGULAR/1K/Bricks01_COL_VAR1_1K.jpg=picture",
    "Megascans": "Rusty_Metal_: 2K_BaseColor.jpg=color 2K_Normal_LOD0.jpg=normal "
    "2K_Normal_LOD5.jpg=- 2K_NormalBump.jpg=- 2K_Metalness.jpg=metallic 2K_Specular.jpg=specular "
    "2K_Gloss.jpg=- 2K_Roughness.jpg=roughness 2K_Bump.jpg=height 2K_Fuzz.jpg=- Preview.png=picture",
    "Megascans, Unreal": "T_Tree_Debris_wjt_2K_: D.png=color N.png=dx "
    "/T_TreeDebris_wjt_2K_DpR.png=height+roughness+0",
    "Megascans, surface": "T_Moss_xb1_4K_: D.exr=color N.exr=dx ORDp.exr=ao+roughness+height",
    "Unreal, A": f"T_Metal_Floor_: A.tga=color N.tga=dx ORM.tga={_ORM} M.tga=-",
    "Unreal, A and D": "T_Cliff_: A.tga=color D.tga=height N.tga=dx R.tga=roughness",
    "Unreal, bump": "T_Cliff_: D.tga=color B.tga=height S.tga=specular",
    "Unreal, numbered": "T_Cliff_: BC_01.tga=color N_01.tga=dx RMA_01.tga=roughness+metallic+ao",
    "Unreal, masks": "T_Brick_Clay_: D.tga=color N.tga=dx M.tga=picture",
    "letters": "Rusty_Metal_: C.png=color R.png=roughness H.png=height AO.png=ao",
    "Unity HDRP": f"Wall_Mat_: BaseMap.png=color Normal.png=normal MaskMap.png={_MASK}",
    "Unity terrain": "Grass_A_: BaseColor.tif=color Normal.tif=normal "
    "Mask_Map.tif=metallic+ao+height+gloss",
    "Unity, mask": f"Tiles_: Albedo.tif=color Normal.tif=normal Mask.tif={_MASK}",
    "Unity URP": "Wall_: AlbedoTransparency.png=color Normal.png=normal Occlusion.png=ao "
    "MetallicSmoothness.png=metallic+0+0+gloss Emission.png=emission",
    "Unity, smooth albedo": "Wall_: AlbedoSmoothness.png=color+gloss NormalMap.png=normal",
    "Substance Designer": "wall_: basecolor.png=color normal.png=dx ambientocclusion.png=ao "
    "specularlevel.png=specular opacity.png=alpha diffuse.png=picture glossiness.png=gloss",
    "Substance, Arnold": "Wall_: Base_Color.1001.exr=color Specular_Roughness.1001.exr=roughness "
    "Metalness.1001.exr=metallic Normal.1001.exr=normal Coat_Color.1001.exr=picture "
    "Coat_Roughness.1001.exr=- Base_Color.1002.exr=picture Normal.1002.exr=-",
    "Substance, lamp base": "lamp_base_: color.png=color normal.png=normal height.png=height",
    "Textures.com": "TexturesCom_Metal_Tread_1x1_: 1024_albedo.tif=color 512_albedo.tif=picture "
    "1024_normal.tif=normal 1024_metallic.tif=metallic 1024_alpha.tif=alpha",
    "ShareTextures": "metal_plate_3_: basecolor-4K.png=color ambientocclusion-4K.png=ao "
    "/4K-metal_plate_3-normal.png=normal /metal_plate_3-render.png=picture",
    "3dtextures.me": "Metal_Grill_008_SD/Metal_Grill_008_: basecolor.jpg=color normal.jpg=dx "
    "opacity.jpg=alpha /Metal_Grill_008_SD/Material_1412.jpg=picture",
    "FreePBR": "grass1-: albedo3.png=color normal1-dx.png=- normal1-ogl.png=normal "
    "rough.png=roughness preview.jpg=picture",
    "FreePBR, numbered colour": "scuffed-plastic: 4-alb.png=color -normal.png=normal "
    "-metal.psd=metallic+metallic+metallic+gloss",
    "cgbookcase": "MetalPlates02_1K_: BaseColor.png=color Normal.png=dx Mask.png=- Height.png=height",
    "Material Maker": f"bricks_: albedo.png=color orm.png={_ORM} normal.png=normal depth.png=depth",
    "Materialize": "wall_: diffuse.png=color diffuseOriginal.png=picture normal.png=normal "
    "smoothness.png=gloss edge.png=- height.png=height",
    "glTF": "Material_MR_: baseColor.png=color normal.png=normal "
    "metallicRoughness.png=0+roughness+metallic occlusion.png=ao",
    "glTF from Blender": "plate_: diff_1k.jpg=color nor_gl_1k.jpg=normal "
    "metal_1k-plate_rough_1k.png=0+roughness+metallic",
    "glTF, roughness alone": "veneer_: diff_1k.jpg=color rough_1k.png=1+roughness+1",
    "Source": "brickwall001a: .tga=color _normal.tga=dx _height-ssbump.tga=picture",
    "Source 2": "wall_: color.tga=color normal.tga=dx rough.tga=roughness selfillum.tga=emission",
    "CryEngine": "plate_: diff.tif=color ddna.tif=dx+gloss displ.tif=height spec.tif=specular",
    "id Tech": "floor_: d.tga=color local.tga=dx s.tga=specular h.tga=height",
    "a bump that is a normal map": "wall: .jpg=color _bump.jpg=normal _disp.jpg=height",
    "a normal map that is a bump": "wall: .jpg=color _normal.jpg=height",
    "sizes as folders": "2K/: color.png=color normal.png=normal /1K/color.png=picture "
    "/1K/normal.png=-",
    "a detail layer": "wall_: albedo.png=color normal.png=normal detail_albedo.png=picture "
    "detail_normal.png=-",
}
