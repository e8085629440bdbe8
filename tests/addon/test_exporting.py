"""Blender's own exporters, on materials that were not baked."""

import json
import sys
from itertools import count

import bpy
import pytest

from patchfield.addon.data.fingerprints import fingerprint
from support import ROOT, scenes

MOST_STEPS = 5000  # a material of five plain images takes a few hundred


@pytest.fixture
def export(tmp_path, monkeypatch):
    """Export glTF with Patchfield enabled. A walk through the nodes that would not end fails."""

    def exported(most_steps=MOST_STEPS):
        import io_scene_gltf2.blender.exp as exporter

        name = "export" if bpy.app.version >= (4, 3) else "gltf2_blender_export"
        __import__(f"{exporter.__name__}.{name}")
        walker = next(m for n, m in sys.modules.items() if n.endswith("search_node_tree"))
        steps = count()

        def counted(self, node):
            assert next(steps) < most_steps, "the exporter is walking through a lookup"
            return isinstance(node, self.type)

        monkeypatch.setattr(walker.FilterByType, "__call__", counted)
        addons = bpy.context.preferences.addons
        addons.new().module = "patchfield"
        try:
            path = tmp_path / "scene.gltf"
            bpy.ops.export_scene.gltf(filepath=str(path), export_format="GLTF_SEPARATE")
        finally:
            addons.remove(addons["patchfield"])
        return json.loads(path.read_text())

    return exported


def fingerprints():
    return {item.name: fingerprint(item) for item in (*bpy.data.materials, *bpy.data.node_groups)}


def image_of(gltf, texture):
    return gltf["images"][gltf["textures"][texture["index"]]["source"]]["name"]


def test_a_synthesized_material_exports_its_maps_at_their_size(plane, stones_folder, export):
    plane.scale = (6, 3, 1)
    bpy.ops.patchfield.synthesize(filepath=str(stones_folder), size=2)
    before, gltf = fingerprints(), export()
    (material,) = gltf["materials"]
    color = material["pbrMetallicRoughness"]["baseColorTexture"]
    assert "color" in image_of(gltf, color)
    assert "normal" in image_of(gltf, material["normalTexture"])
    assert "metallicRoughnessTexture" in material["pbrMetallicRoughness"]
    assert color["extensions"]["KHR_texture_transform"]["scale"] == pytest.approx([3, 1.5])
    assert fingerprints() == before


def test_an_endless_material_exports_as_it_did_before(export):
    scenes.shared_material()
    plain = export()
    scenes.shared_material()  # the exporter leaves marks on the image nodes that it has read
    bpy.ops.patchfield.make_endless()
    before, endless = fingerprints(), export()
    assert plain["images"] and all(endless[key] == plain[key] for key in ("materials", "images"))
    assert fingerprints() == before


@pytest.mark.parametrize("saved", ["v1-materials", "v2-scene", "v2-terrain"])
def test_stored_materials_and_terrains_export_an_image(saved, export):
    bpy.ops.wm.open_mainfile(filepath=str(ROOT / "tests" / "fixtures" / f"{saved}.blend"))
    for material in bpy.data.materials[:]:
        bpy.ops.mesh.primitive_plane_add()
        bpy.context.object.active_material = material
    before, gltf = fingerprints(), export(10 * MOST_STEPS)
    assert len(gltf["materials"]) == len(bpy.data.materials)
    for material in gltf["materials"]:
        lit = material.get("pbrMetallicRoughness", {}).get("baseColorTexture")
        assert "table" not in image_of(gltf, lit or material["emissiveTexture"])
    assert fingerprints() == before


def test_a_linked_material_exports_too(plane, export):
    path = str(ROOT / "tests" / "fixtures" / "v1-materials.blend")
    with bpy.data.libraries.load(path, link=True) as (_, linked):
        linked.materials = ["v1-stitch"]
    plane.active_material = linked.materials[0]
    before = fingerprints()
    assert export()["images"] and fingerprints() == before


def test_an_export_that_fails_saves_no_plain_material(plane, imported, recipe, export, tmp_path):
    imported(recipe)
    before = fingerprints()
    with pytest.raises(RuntimeError, match="walking through"):
        export(most_steps=0)
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "saved.blend"))
    assert fingerprints() == before
