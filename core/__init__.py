"""Samples, synthesis, recipes and baking, without Blender.

The names below are the public interface; the modules behind them are not. Each loads on first use,
so that Blender's process can read a recipe without importing numba.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .baking.baker import bake, lookup
    from .base.errors import PatchfieldError
    from .editing.repairing import fill, make_seamless
    from .loading.loader import load_sample
    from .storage.archive import load_recipe, save_recipe
    from .synthesis import synthesize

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
    "PatchfieldError": "base.errors",
    "bake": "baking.baker",
    "fill": "editing.repairing",
    "make_seamless": "editing.repairing",
    "load_recipe": "storage.archive",
    "load_sample": "loading.loader",
    "lookup": "baking.baker",
    "save_recipe": "storage.archive",
    "synthesize": "synthesis",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f".{_MODULES[name]}", __name__), name)
