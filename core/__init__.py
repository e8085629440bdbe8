"""Samples, synthesis, recipes and baking, without Blender.

The names below are the public interface; the modules behind them are not. Each loads on first use,
so that Blender's process can read a recipe without importing numba.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .baking import bake, lookup
    from .errors import PatchfieldError
    from .loading import load_sample
    from .recipe_file import load_recipe, save_recipe
    from .synthesis import synthesize
    from .synthesis.stitch.repairing import fill, make_seamless

__all__ = [
    "PatchfieldError",
    "bake",
    "fill",
    "load_recipe",
    "load_sample",
    "lookup",
    "make_seamless",
    "save_recipe",
    "synthesize",
]

_MODULES = {
    "PatchfieldError": "errors",
    "bake": "baking",
    "fill": "synthesis.stitch.repairing",
    "make_seamless": "synthesis.stitch.repairing",
    "load_recipe": "recipe_file",
    "load_sample": "loading",
    "lookup": "baking",
    "save_recipe": "recipe_file",
    "synthesize": "synthesis",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f".{_MODULES[name]}", __name__), name)
