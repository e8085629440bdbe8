import bpy
import pytest

import patchfield
from patchfield.core import save_recipe
from support.rendering import new_scene


@pytest.fixture(scope="session", autouse=True)
def addon():
    patchfield.register()
    yield
    patchfield.unregister()


@pytest.fixture
def plane():
    return new_scene()


@pytest.fixture
def imported(plane, tmp_path):
    """Give the plane a recipe's material, and return its group node."""

    def load(recipe, shader="NODES"):
        save_recipe(recipe, tmp_path / "imported.patchfield")
        bpy.ops.patchfield.import_recipe(
            filepath=str(tmp_path / "imported.patchfield"), shader=shader
        )
        return bpy.context.active_object.active_material.node_tree.nodes["Patchfield"]

    return load
