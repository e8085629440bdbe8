"""Patchfield removes only what it made, and only while that is as it was made."""

import bpy
import numpy as np
import pytest

from patchfield.addon.data import stored_recipe
from patchfield.addon.materials import old_tries
from patchfield.addon.materials.principled import assign
from patchfield.addon.terrain.building import terrain_node
from patchfield.core import bake, synthesize
from patchfield.core.images.reading import read_image
from support import ROOT
from support.comparing import data_names
from support.terrains import add_layers

ops = bpy.ops.patchfield


@pytest.fixture(scope="module")
def tile(stones):
    return synthesize(stones, "compat", tile=(100, 100))


@pytest.fixture
def terrain(plane, imported, tile):
    return add_layers(plane, imported, [tile])


def add(tree, kind, name="Mine", **settings):
    node = tree.nodes.new(kind)
    for key, value in (settings | {"name": name}).items():
        setattr(node, key, value)
    return node


def wrap(tree, node):
    """As Ctrl+G does, which needs a window."""
    wrapper = bpy.data.node_groups.new("Wrapper", "ShaderNodeTree")
    wrapper.interface.new_socket("Color", in_out="OUTPUT", socket_type="NodeSocketColor")
    inner = add(wrapper, "ShaderNodeGroup", "Inner", node_tree=node.node_tree)
    wrapper.links.new(inner.outputs[0], add(wrapper, "NodeGroupOutput").inputs[0])
    targets = [link.to_socket for link in node.outputs[0].links]
    tree.nodes.remove(node)
    outer = add(tree, "ShaderNodeGroup", "Outer", node_tree=wrapper)
    for target in targets:
        tree.links.new(outer.outputs[0], target)
    return outer


def drawing(tree):
    links = {(x.from_node.name, x.to_node.name, x.to_socket.identifier) for x in tree.links}
    return {(node.name, node.location[:]) for node in tree.nodes} | links


def seeds(node):
    """One for each lookup of a terrain's node."""
    readers = [n for n in node.node_tree.nodes if n.type == "GROUP" and "Seed" in n.inputs]
    return [reader.inputs["Seed"].default_value for reader in readers]


def test_grouped_renamed_and_duplicated_terrain_nodes_follow_the_sliders(terrain):
    tree, node = terrain.id_data.node_tree, terrain_node(terrain.id_data)
    node.node_tree.name = "Hills"
    twin = add(tree, "ShaderNodeGroup", "Twin", node_tree=node.node_tree)
    inner = wrap(tree, wrap(tree, node)).node_tree.nodes["Inner"].node_tree.nodes["Inner"]
    before, names = drawing(tree), data_names()
    terrain.layers[0].seed = 5
    assert seeds(inner) == seeds(twin) == [5]
    terrain.layers[0].projection = "TRIPLANAR"
    assert seeds(inner) == seeds(twin) == [5, 5, 5]
    assert (drawing(tree), data_names()) == (before, names)


def test_a_copy_of_a_grouped_terrain_has_its_own_sliders(terrain):
    first = terrain.id_data
    wrap(first.node_tree, terrain_node(first))
    second = first.copy()
    second.patchfield_terrain.layers[0].seed = 5
    inner = [m.node_tree.nodes["Outer"].node_tree.nodes["Inner"] for m in (first, second)]
    pasted = add(first.node_tree, "ShaderNodeGroup", node_tree=inner[1].node_tree)
    terrain.layers[0].seed = 7
    assert [seeds(node) for node in (*inner, pasted)] == [[7], [5], [5]]


def baked_object(folder):
    ops.bake_object(directory=str(folder), width=128, height=128, make_material=False)
    return {role: read_image(folder / f"{role}.png", color=False) for role in ("color", "height")}


def test_a_grouped_patchfield_node_is_baked_onto_its_object(plane, imported, recipe, tmp_path):
    node, tree = imported(recipe), plane.active_material.node_tree
    outer = wrap(tree, wrap(tree, node)).node_tree
    inner = outer.nodes["Inner"].node_tree
    uvs = add(inner, "ShaderNodeTexCoord", "UVs").outputs["UV"]
    inner.links.new(uvs, inner.nodes["Inner"].inputs["Vector"])
    wanted = bake(recipe, (128, 128))
    for role, pixels in baked_object(tmp_path / "out").items():  # no group leads the height out
        assert np.corrcoef(pixels[..., 0].ravel(), wanted[role][..., 0].ravel())[0, 1] > 0.95
    assert len(outer.interface.items_tree) == len(inner.interface.items_tree) == 1


@pytest.mark.slow
def test_a_grouped_terrain_bakes_as_it_did_before(terrain, tmp_path):
    before = baked_object(tmp_path / "before")
    wrap(terrain.id_data.node_tree, terrain_node(terrain.id_data))
    for role, pixels in baked_object(tmp_path / "after").items():
        assert np.ptp(pixels) > 0
        assert np.array_equal(pixels, before[role])


@pytest.mark.parametrize("taken", [False, True])
def test_a_deleted_terrain_node_comes_back_beside_the_artists(terrain, taken):
    tree = terrain.id_data.node_tree
    tree.nodes.remove(terrain_node(terrain.id_data))
    mine, color = add(tree, "ShaderNodeRGB"), tree.nodes["Principled BSDF"].inputs["Base Color"]
    if taken:
        tree.links.new(mine.outputs[0], color)
    before = drawing(tree)
    terrain.layers[0].seed = 5
    assert before < drawing(tree)
    assert color.links[0].from_node == (mine if taken else terrain_node(terrain.id_data))


def test_nodes_added_inside_the_terrains_group_stay_there(terrain):
    node = terrain_node(terrain.id_data)
    group = node.node_tree
    add(group, "ShaderNodeGroup", node_tree=bpy.data.node_groups.new("Own", "ShaderNodeTree"))
    add(group, "NodeFrame", "Note")
    names = data_names()
    terrain.layers[0].projection = "TRIPLANAR"
    group = node.node_tree
    assert (group.nodes["Mine"].node_tree.name, "Note" in group.nodes) == ("Own", True)
    assert (data_names(), len(node.outputs), seeds(node)) == (names, 5, [0, 0, 0])

    output = next(n for n in group.nodes if n.type == "GROUP_OUTPUT")
    group.links.new(add(group, "ShaderNodeRGB", "Tint").outputs[0], output.inputs[0])
    terrain.layers[0].projection = "TOP"
    assert "Tint" in node.node_tree.nodes
    kept = bpy.data.node_groups["Patchfield Terrain (edited)"]
    assert kept.use_fake_user
    assert kept.nodes["Tint"].outputs[0].is_linked


def test_a_stored_terrain_follows_its_sliders_when_grouped():
    bpy.ops.wm.open_mainfile(filepath=str(ROOT / "tests" / "fixtures" / "v1-materials.blend"))
    material = next(
        m
        for m in bpy.data.materials
        if m.patchfield_terrain.layers and not m.patchfield_terrain.shared
    )
    inner = wrap(material.node_tree, terrain_node(material)).node_tree.nodes["Inner"]
    before, names = drawing(material.node_tree), data_names()
    material.patchfield_terrain.layers[0].seed = 5
    material.patchfield_terrain.space = "OBJECT"
    assert 5 in seeds(inner)
    assert (drawing(material.node_tree), data_names()) == (before, names)


def test_refreshing_a_terrain_keeps_an_edited_reader(terrain):
    add(terrain.layers[0].reader, "ShaderNodeRGB")
    ops.update_terrain()
    assert [g.use_fake_user for g in bpy.data.node_groups if "Mine" in g.nodes] == [True]


@pytest.mark.parametrize("change", [{"reshuffle": {}}, {"resize": {"endless": True}}])
def test_an_edit_keeps_nodes_added_to_the_lookup(imported, tile, change):
    lookup = imported(tile).node_tree.nodes["Lookup"].node_tree
    add(lookup, "ShaderNodeTexImage", image=bpy.data.images.new("Own", 2, 2))
    for name, arguments in change.items():
        getattr(ops, name)(**arguments)
    [holder] = [g for g in bpy.data.node_groups if "Mine" in g.nodes]
    assert holder.users
    assert holder.nodes["Mine"].image.name == "Own"


def paint(material, pack):
    image = stored_recipe.map_images(stored_recipe.group_node(material))["color"]
    image.pixels[0] = 1 - image.pixels[0]
    if pack:
        image.pack()


def maps(material):
    return stored_recipe.group_node(material).node_tree.nodes["Maps"].node_tree


def shader(material):
    return material.node_tree.nodes["Principled BSDF"]


WORK = {
    "nothing": lambda m: None,
    "painted": lambda m: paint(m, pack=False),
    "painted and packed": lambda m: paint(m, pack=True),
    "replaced map": lambda m: setattr(
        maps(m).nodes["color"], "image", bpy.data.images.new("Own", 2, 2)
    ),
    "interpolation": lambda m: setattr(maps(m).nodes["color"], "interpolation", "Cubic"),
    "mapping": lambda m: setattr(maps(m).nodes["color"].texture_mapping, "scale", (2, 2, 2)),
    "inner ramp": lambda m: add(maps(m), "ShaderNodeValToRGB"),
    "displacement": lambda m: setattr(m, "displacement_method", "BOTH"),
    "viewport": lambda m: setattr(m, "diffuse_color", (1, 0, 0, 1)),
    "cycles": lambda m: setattr(m.cycles, "emission_sampling", "NONE"),
    "node setting": lambda m: setattr(shader(m), "distribution", "GGX"),
    "muted link": lambda m: setattr(m.node_tree.links[0], "is_muted", True),
    "seed": lambda m: setattr(stored_recipe.group_node(m).inputs["Seed"], "default_value", 4),
    "driver": lambda m: shader(m).inputs["IOR"].driver_add("default_value"),
    "keyframe": lambda m: m.keyframe_insert("roughness"),
    "property": lambda m: m.__setitem__("shot", 12),
    "group asset": lambda m: stored_recipe.group_node(m).node_tree.asset_mark(),
    "fake user": lambda m: setattr(m, "use_fake_user", True),
    "first release": lambda m: m.__setitem__("patchfield_try", [0, 123456789]),
}


@pytest.mark.parametrize("work", WORK)
def test_a_try_goes_only_if_nobody_worked_on_it(plane, imported, tile, work):
    imported(tile)
    material = plane.active_material
    old_tries.note(material)
    WORK[work](material)
    for _ in range(old_tries.KEPT + 1):
        later = assign(plane, bpy.data.materials["stones"].copy())
        later.use_fake_user = False
        old_tries.note(later)
    assert ("stones" in bpy.data.materials) == (work != "nothing")


def test_an_untouched_try_still_goes_after_saving_and_loading(plane, imported, tile, tmp_path):
    imported(tile)
    old_tries.note(plane.active_material)
    assign(plane, bpy.data.materials.new("Other"))
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "scene.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "scene.blend"))
    for _ in range(old_tries.KEPT + 1):
        old_tries.note(bpy.data.materials.new("Later"))
    assert ("stones" in bpy.data.materials, *bpy.data.node_groups, *bpy.data.images) == (False,)
