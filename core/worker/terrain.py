"""The task that prepares a terrain's layers."""

from pathlib import Path

import numpy as np

from ..base.depth import from_float, linear_to_srgb, srgb_to_linear, to_float
from ..base.progress import Progress, part, silent
from ..images.writing import write_image
from ..model.recipe import Recipe
from ..model.sample import Sample
from ..protocol.terrains import (
    LayerMask,
    LayerRequest,
    LayerResult,
    LayersRequest,
    LayersResult,
    Plan,
    QuiltParts,
    SharedQuilt,
    ShareRequest,
    ShareResult,
)
from ..storage.archive import pack_tables
from ..synthesis import synthesize
from ..terrain.layer_maps import mean_color, mean_roughness, packed_maps, thumbnail
from ..terrain.planning import Mask, Masks, plan_layers
from ..terrain.rules import Rule
from ..terrain.sharing import atlas_of, shared_layers
from .inputs import read_pixels, sample_of, stored_recipe
from .outputs import map_files, material_parts


def run_layers(request: LayersRequest, folder: Path, progress: Progress) -> LayersResult:
    """Prepare each layer in its own folder, from a stored recipe or a sample to synthesize."""
    count = len(request["layers"])
    return {
        "layers": [
            _layer(layer, part(progress, index / count, (index + 1) / count))
            for index, layer in enumerate(request["layers"])
        ]
    }


def _layer(layer: LayerRequest, progress: Progress) -> LayerResult:
    folder, material = Path(layer["folder"]), None
    if layer["stored"]:
        recipe = stored_recipe(layer["sample"], folder, part(progress, 0, 0.7))
    else:
        sample = sample_of(layer["sample"], part(progress, 0, 0.1))
        recipe = synthesize(sample, progress=part(progress, 0.1, 0.6))
        material = material_parts(recipe, folder, "NODES", part(progress, 0.6, 0.7))
    packed = packed_maps(recipe.atlas)
    maps = map_files(packed, folder / "packed", part(progress, 0.8, 1))
    np.save(small := folder / "thumbnail.npy", thumbnail(packed))
    result: LayerResult = {
        "thumbnail": str(small),
        "maps": maps,
        "mean": mean_color(packed),
        "roughness": mean_roughness(packed),
    }
    if material:
        result["material"] = material
    return result


def run_share(request: ShareRequest, folder: Path, progress: Progress) -> ShareResult:
    """Plan the shared patches. Unless Blender has the `quilt` of an earlier answer, make that too."""
    parts = (
        _quilt(request["layers"], folder, part(progress, 0, 0.9)) if "layers" in request else None
    )
    quilt = parts["quilt"] if parts else request["quilt"]
    progress(0.9, "Placing the layers")
    rules = [Rule(**rule) for rule in request["rules"]]
    masks = [
        Masks(_mask(own["mask"]), own["adds"], _mask(own["added"]), _mask(own["erased"]))
        for own in request["masks"]
    ]
    step = np.array(quilt["steps"]) * request["scale"] / quilt["unit_width"]
    layers, first, factor = plan_layers(
        np.load(request["ground"]), rules, masks, step, request["noise_size"]
    )
    colors = np.array(quilt["tones"], np.uint8)
    write_image(np.dstack([colors[layers], layers]), folder / "plan.png", color=True, table=True)
    plan: Plan = {"first": first, "factor": factor, "size": (layers.shape[1], layers.shape[0])}
    result: ShareResult = {"plan": plan, "plan_image": str(folder / "plan.png")}
    if parts:
        result["parts"] = parts
    return result


def _quilt(layers: list[LayerRequest], folder: Path, progress: Progress) -> QuiltParts:
    samples = [
        stored_recipe(layer["sample"], Path(layer["folder"]), silent).sample for layer in layers
    ]
    grid, table, packed = shared_layers(samples, part(progress, 0, 0.9))
    write_image(table, folder / "table.png", color=False, table=True)
    # Mean colours as the plan will hold them: in bytes, and never 0.
    tones = from_float(linear_to_srgb(np.array([mean_color(x) for x in packed])), np.uint8).clip(1)
    atlas = atlas_of(packed, srgb_to_linear(to_float(tones)))
    # Only the grid's numbers are read from this.
    (folder / "tables").write_bytes(
        pack_tables(Recipe("quilt", (Sample({"color": atlas["color"][..., :3]}),), 1, grid))
    )
    quilt: SharedQuilt = {
        "steps": [axis.size / axis.cells for axis in grid.axes],
        "unit_width": packed[0]["color"].shape[1],
        "tones": tones.tolist(),
    }
    return {
        "quilt": quilt,
        "size": (atlas["color"].shape[1], atlas["color"].shape[0]),
        "tables": str(folder / "tables"),
        "table_image": str(folder / "table.png"),
        "maps": map_files(atlas, folder, part(progress, 0.9, 1)),
    }


def _mask(mask: LayerMask) -> Mask | None:
    if mask is None or isinstance(mask, int):
        return mask
    path, channel, column = mask
    pixels = to_float(read_pixels(Path(path), color=False))
    if channel == 3:
        return pixels[..., -1] if pixels.shape[2] in (2, 4) else np.ones((1, 1)), column
    return pixels[..., channel if pixels.shape[2] > 2 else 0], column
