import bpy
import pytest

import patchfield
from patchfield.addon.data import stored_recipe
from patchfield.addon.jobs import material_jobs
from patchfield.addon.materials import principled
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


@pytest.fixture
def give(monkeypatch, tmp_path):
    """Give the active object a recipe at a real size, or with `again` swap it in. Returns the node."""

    def load(recipe, size=2.0, again=False, shader="NODES"):
        def apply(target, parts):
            if not again:
                return principled.apply_recipe(target, parts, size)
            principled.replace_recipe(target.active_material, parts)
            return target.active_material

        monkeypatch.setattr(material_jobs, "apply_recipe", apply)
        save_recipe(recipe, tmp_path / "given.patchfield")
        bpy.ops.patchfield.import_recipe(filepath=str(tmp_path / "given.patchfield"), shader=shader)
        return stored_recipe.group_node(bpy.context.object.active_material)

    return load
