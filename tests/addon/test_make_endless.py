"""Make endless, on materials as artists have them."""

import bpy
import numpy as np
import pytest

from patchfield.addon.data.endless_nodes import MARK, endless_nodes
from patchfield.addon.endless.listing import totals
from patchfield.addon.endless.panels import PATCHFIELD_PT_endless
from patchfield.addon.nodes.graph import Graph, Value
from patchfield.addon.synthesis.table_hazards import hazards
from patchfield.core.demo import samples
from patchfield.core.images.writing import write_maps
from support import noise, save, scenes, slow
from support.rendering import EEVEE, emit, render

SIDE = 192


@pytest.fixture(scope="module")
def maps(stones, tmp_path_factory):
    paths = write_maps(stones.maps, tmp_path_factory.mktemp("set"))
    return {
        role: path.rename(path.with_name(f"Pebbles_{path.name}")) for role, path in paths.items()
    }


def picture(width=2, location=(0, 0, 5), rotation=(0, 0, 0)):
    """Under an even white sky."""
    scene = bpy.context.scene
    if not scene.camera:
        scene.camera = bpy.data.objects.new("Camera", bpy.data.cameras.new("Camera"))
        scene.collection.objects.link(scene.camera)
        scene.world = bpy.data.worlds.new("Sky")
        scene.world.use_nodes = True
        scene.world.node_tree.nodes["Background"].inputs[0].default_value = (1, 1, 1, 1)
    scene.camera.location, scene.camera.rotation_euler = location, rotation
    scene.camera.data.type, scene.camera.data.ortho_scale = "ORTHO", width
    return render(SIDE)


def report(name="Wall"):
    return bpy.data.materials[name].patchfield_endless.report.splitlines()


def glow(material):
    emit(
        material,
        material.node_tree.nodes["Principled BSDF"].inputs["Base Color"].links[0].from_socket,
    )


def correlation(a, b):
    return np.corrcoef(a.mean(axis=2).ravel(), b.mean(axis=2).ravel())[0, 1]


def repeats(pixels, count=3):
    return correlation(pixels, np.roll(pixels, SIDE // count, axis=1))


def feature_size(pixels):
    grey = pixels.mean(axis=2)
    return np.array([grey.std() / (grey - np.roll(grey, 2, axis)).std() for axis in (0, 1)])


def assert_only_stopped_repeating(before, after):
    assert after.mean(axis=(0, 1)) == pytest.approx(before.mean(axis=(0, 1)), rel=0.03)
    assert feature_size(after) == pytest.approx(feature_size(before), rel=0.15)
    assert repeats(before) > 0.9
    assert repeats(after) < 0.4


def wiring(tree):
    ends = [
        (k.from_node.name, k.from_socket.name, k.to_node.name, k.to_socket.name) for k in tree.links
    ]
    return sorted(ends), sorted(node.name for node in tree.nodes)


def datablocks():
    names = [*bpy.data.materials.keys(), *bpy.data.node_groups.keys(), *bpy.data.images.keys()]
    # Which arithmetic is shared depends on the method, but none of it may be left unused.
    shared = {g.name for g in bpy.data.node_groups if g.get("patchfield_formula") and g.users}
    return sorted(set(names) - shared - {"Render Result"})


def add_image(tree, path, vector=None, data=False, **settings):
    node = tree.nodes.new("ShaderNodeTexImage")
    node.image = bpy.data.images.load(str(path))
    if data:
        node.image.colorspace_settings.name = "Non-Color"
    if vector:
        tree.links.new(vector, node.inputs[0])
    for name, value in settings.items():
        setattr(node, name, value)
    return node


def wrangled(maps):
    """By Node Wrangler's rules: one Mapping, a reroute, and an image for each input."""
    material = scenes.shared_material(image=maps["color"]).active_material
    tree = material.node_tree
    nodes, link, shader = tree.nodes, tree.links.new, tree.nodes["Principled BSDF"]
    reroute, normal, relief = map(
        nodes.new, ("NodeReroute", "ShaderNodeNormalMap", "ShaderNodeDisplacement")
    )
    link(nodes["Mapping"].outputs[0], reroute.inputs[0])
    link(normal.outputs[0], shader.inputs["Normal"])
    link(relief.outputs[0], nodes["Material Output"].inputs["Displacement"])
    ends = {"roughness": shader.inputs["Roughness"], "normal": normal.inputs["Color"]}
    for role, end in (ends | {"height": relief.inputs["Height"]}).items():
        link(add_image(tree, maps[role], reroute.outputs[0], data=True).outputs[0], end)
    return material


def from_gltf(maps, folder):
    wrangled(maps)
    bpy.ops.export_scene.gltf(filepath=str(folder / "wall.glb"), use_selection=True)
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    bpy.ops.import_scene.gltf(filepath=str(folder / "wall.glb"))
    return bpy.context.selected_objects[0].active_material


def grouped(maps):
    """The colour lies two groups deep, and the other maps outside them."""
    material = wrangled(maps)
    inner, outer = (bpy.data.node_groups.new(n, "ShaderNodeTree") for n in ("Inner", "Outer"))
    for group in (inner, outer):
        group.interface.new_socket("Vector", socket_type="NodeSocketVector")
        group.interface.new_socket("Color", in_out="OUTPUT", socket_type="NodeSocketColor")
    tree, calls = material.node_tree, [outer.nodes.new("ShaderNodeGroup")]
    old = tree.nodes["Image Texture"]
    calls.append(tree.nodes.new("ShaderNodeGroup"))
    calls[0].node_tree, calls[1].node_tree = inner, outer
    for group, node in ((inner, add_image(inner, maps["color"])), (outer, calls[0])):
        group.links.new(group.nodes.new("NodeGroupInput").outputs[0], node.inputs[0])
        group.links.new(node.outputs[0], group.nodes.new("NodeGroupOutput").inputs[0])
    tree.links.new(tree.nodes["Mapping"].outputs[0], calls[1].inputs[0])
    tree.links.new(calls[1].outputs[0], old.outputs[0].links[0].to_socket)
    tree.nodes.remove(old)
    return material


def test_both_walls_keep_their_appearance_and_stop_repeating(maps):
    material = scenes.shared_material(image=maps["color"]).active_material
    glow(material)
    before = picture()
    assert bpy.ops.patchfield.make_endless() == {"FINISHED"}
    for x in (0, 3):
        assert_only_stopped_repeating(before, picture(location=(x, 0, 5)))
    assert (material.name, material.users, len(bpy.data.materials)) == ("Wall", 2, 1)
    assert material.node_tree.nodes["Principled BSDF"].inputs["Roughness"].default_value > 0.89
    glow(material)  # which ticks Exact, so that no sample draws its tap
    assert correlation(picture(), picture(location=(3, 0, 5))) > 0.999
    material.patchfield_endless.copies_differ = True
    first = picture()
    assert correlation(first, picture(location=(3, 0, 5))) < 0.4
    material.patchfield_endless.seed = 5
    assert correlation(first, picture()) < 0.4
    assert bpy.ops.patchfield.make_endless() == {"CANCELLED"}


@pytest.mark.parametrize("kind", ["wrangled", "gltf", "grouped"])
def test_colour_and_feature_size_stay(kind, maps, tmp_path):
    makers = {"wrangled": wrangled, "grouped": grouped, "gltf": lambda m: from_gltf(m, tmp_path)}
    material = makers[kind](maps)
    own = set(bpy.data.images)
    plain = material.copy()
    plain.use_fake_user = True
    bpy.ops.patchfield.make_endless()
    assert [i["patchfield"] for i in set(bpy.data.images) - own] == ["table"]
    assert len(endless_nodes(material)) == 1 + (kind == "grouped")
    assert not any(
        n.outputs[0].is_linked for n in material.node_tree.nodes if n.type == "TEX_IMAGE"
    )
    glow(material), glow(plain)
    after = picture()
    bpy.context.selected_objects[0].active_material = plain
    assert_only_stopped_repeating(picture(), after)


def test_it_is_taken_back_after_edits_and_reopening(maps, tmp_path):
    material = grouped(maps)
    material.copy().use_fake_user = True  # which shares the groups
    before, blocks, inner = wiring(material.node_tree), datablocks(), bpy.data.node_groups["Inner"]
    bpy.ops.patchfield.make_endless()
    assert len(inner.nodes) == 3
    converted = datablocks()
    bpy.ops.patchfield.make_endless_again(seed=3, method="feather")
    assert (datablocks(), material.patchfield_endless.seed) == (converted, 3)
    nodes = material.node_tree.nodes
    nodes["Mapping"].inputs["Scale"].default_value[0] = 7
    nodes.remove(nodes["Image Texture.002"])
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "saved.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "saved.blend"))
    bpy.ops.patchfield.restore_tiling()
    nodes = bpy.data.materials["Wall"].node_tree.nodes
    assert nodes["Image Texture"].image.name == maps["normal"].name
    nodes["Image Texture"].name = "Image Texture.002"
    links, names = wiring(nodes.id_data)
    assert (links, names) == before
    assert nodes["Group"].node_tree.name == "Outer"
    assert nodes["Mapping"].inputs["Scale"].default_value[0] == 7
    assert set(datablocks()) <= set(blocks)


@pytest.mark.parametrize("rotation", [0, *slow(np.pi / 2)])
def test_a_column_is_periodic(maps, rotation):
    material = scenes.column(image=maps["color"], rotation=rotation).active_material
    glow(material)
    view = {"width": 1.6, "location": (0, 5, 0), "rotation": (np.pi / 2, 0, np.pi)}
    before = picture(**view)
    bpy.ops.patchfield.make_endless()
    after = picture(**view)
    steps = np.abs(np.diff(after, axis=1)).mean(axis=(0, 2))
    assert steps[SIDE // 2 - 3 : SIDE // 2 + 3].max() < 1.5 * np.median(steps[60:-60])
    assert correlation(before, after) < 0.5
    assert ("8 x 3" if rotation else "3 x 8") in report()[-1]


def test_decals_masks_and_a_broken_set_are_left_and_named(maps, tmp_path):
    material = scenes.shared_material(image=maps["color"]).active_material
    tree, ramp = material.node_tree, np.tile(np.arange(64, dtype=np.uint8)[:, None] * 4, (64, 1, 3))
    shader, tint = tree.nodes["Principled BSDF"], tree.nodes["Mix (Legacy)"]
    other = tree.nodes.new("ShaderNodeTexCoord").outputs["Object"]
    gone, uvs = save(tmp_path / "gone.png", noise(64, 64)), tree.nodes["Texture Coordinate"].outputs
    left = {
        "Clip": (
            add_image(tree, maps["height"], uvs["Generated"], extension="CLIP"),
            shader.inputs["Metallic"],
        ),
        "mask": (
            add_image(tree, save(tmp_path / "splat.png", noise(64, 64)), uvs["Normal"]),
            tint.inputs[0],
        ),
        "shows it once": (add_image(tree, save(tmp_path / "bake.png", ramp)), tint.inputs[2]),
        "missing": (add_image(tree, gone, other), shader.inputs["Roughness"]),
    }
    gone.unlink()
    for node, end in left.values():
        tree.links.new(node.outputs[0], end)
    bpy.ops.patchfield.make_endless()
    assert report()[0] == f"Varied in part: {maps['color'].name}"
    for why, (node, end) in left.items():
        assert end.links[0].from_node == node
        assert any(why in line and node.image.name in line for line in report())


def test_a_mesh_without_uvs_is_named(maps):
    head = scenes.remeshed()
    head.active_material = scenes.hand_wired(maps["color"])
    with pytest.raises(RuntimeError, match="Suzanne has no UVs as it is rendered"):
        bpy.ops.patchfield.make_endless()


@pytest.mark.parametrize("blend", [*slow(0), 0.3])
def test_box_projection_and_alpha_stay(blend, stones, tmp_path):
    pixels = np.dstack([stones.maps["color"], 255 - stones.maps["color"][..., :1]])
    material = scenes.shared_material(image=save(tmp_path / "rgba.png", pixels)).active_material
    tree = material.node_tree
    image = tree.nodes["Image Texture"]
    image.projection, image.projection_blend = "BOX", blend
    tree.links.new(image.outputs["Alpha"], tree.nodes["Mix (Legacy)"].inputs[2])
    tree.links.new(tree.nodes["Texture Coordinate"].outputs["Object"], image.inputs[0])
    bpy.ops.mesh.primitive_uv_sphere_add(radius=2, rotation=(0.9, 0.6, 0))  # three sides show
    bpy.context.object.active_material = material
    glow(material)
    before = picture()
    bpy.ops.patchfield.make_endless()
    assert correlation(before, picture()) < 0.5
    # With every tap at the place that is looked up, only the projection and the alpha can differ.
    (endless_node,) = endless_nodes(material)
    group, endless_node.inputs["Exact"].default_value = endless_node.node_tree, True
    for lookup in [node for node in group.nodes if node.label == "Lookup"]:
        place = Value(Graph(group), lookup.inputs["Position"].links[0].from_socket) / (128, 128, 1)
        for link in [k for k in group.links if k.from_node == lookup]:
            if link.from_socket.type == "VECTOR":
                group.links.new(place.socket, link.to_socket)
    assert np.quantile(np.abs(picture() - before), 0.99) < 0.01


@pytest.mark.parametrize("again", [False, True])
@pytest.mark.parametrize("with_image", [False, True])
@pytest.mark.quick("False-False", "True-True")
def test_a_duplicated_endless_node_keeps_its_own_mapping(maps, with_image, again):
    material = scenes.shared_material(image=maps["color"]).active_material
    bpy.ops.patchfield.make_endless()
    tree, (first,) = material.node_tree, endless_nodes(material)
    nodes, link, tint = tree.nodes, tree.links.new, tree.nodes["Mix (Legacy)"]
    own, copy = nodes.new("ShaderNodeMapping"), nodes.new("ShaderNodeGroup")
    copy.node_tree, own.inputs["Scale"].default_value = first.node_tree, (7, 7, 1)
    link(nodes["Texture Coordinate"].outputs["UV"], own.inputs[0])
    link(own.outputs[0], copy.inputs[0])
    link(copy.outputs[0], tint.inputs[2])
    original = nodes["Image Texture"]
    if with_image:  # Duplicate copies a node's custom properties too
        twin = add_image(tree, maps["color"], own.outputs[0])
        twin.image, twin[MARK] = original.image, original[MARK]
    if again:
        bpy.ops.patchfield.make_endless_again(seed=2)
        assert len(endless_nodes(material)) == 2
    bpy.ops.patchfield.restore_tiling()
    images = [socket.links[0].from_node for socket in tint.inputs[1:]]
    assert [node.inputs[0].links[0].from_node for node in images] == [nodes["Mapping"], own]
    assert images[0] == original and images[1].image == original.image
    assert sum(node.type == "TEX_IMAGE" for node in nodes) == 2
    assert not bpy.data.node_groups


@pytest.mark.parametrize("style", ["directx", *slow("opengl", "swizzled")])
def test_normals_follow_reoriented_units(style, tmp_path):
    y, x = np.indices((128, 128))
    rng = np.random.default_rng(1)
    joint = (np.minimum(x % 64, 63 - x % 64) < 2) | (np.minimum(y % 64, 63 - y % 64) < 2)
    height = np.where(joint, 0.1, 0.6 + 0.08 * samples.noise(rng, 128, 0.8, lowest=8)).clip(0, 1)
    slopes = [3 * (np.roll(height, 1, a) - np.roll(height, -1, a)) for a in (1, 0)]
    normal = np.dstack([*slopes, np.ones_like(height)])
    normal /= np.linalg.norm(normal, axis=2, keepdims=True)
    normal[..., 1] *= -1 if style == "directx" else 1
    order = [2, 0, 1] if style == "swizzled" else [0, 1, 2]
    path = save(tmp_path / "slabs.png", np.uint8(height * 255))
    material = scenes.shared_material(image=path, repeats=(1.5, 1.5, 1)).active_material
    tree, link = material.node_tree, material.node_tree.links.new
    path = save(tmp_path / "relief.png", np.uint8(normal[..., order] * 127 + 128))
    image = add_image(tree, path, tree.nodes["Mapping"].outputs[0], data=True)
    kinds = ("SeparateColor", "CombineColor", "Invert", "NormalMap")
    split, join, flip, mapper = (tree.nodes.new(f"ShaderNode{kind}") for kind in kinds)
    link(image.outputs[0], split.inputs[0])
    for channel, axis in enumerate(order):
        link(split.outputs[channel], join.inputs[axis])
    if style == "directx":
        link(split.outputs[1], flip.inputs[1])
        link(flip.outputs[0], join.inputs[1])
    link(join.outputs[0], mapper.inputs["Color"])
    link(mapper.outputs[0], tree.nodes["Principled BSDF"].inputs["Normal"])
    bpy.ops.patchfield.make_endless(method="units")
    (endless_node,) = endless_nodes(material)
    has_orientations = "TurnX" in endless_node.node_tree.nodes["Lookup"].outputs
    assert has_orientations == (style != "swizzled")
    glow(material)
    heights = picture(width=1.99)[..., 0] ** (1 / 2.2)
    emit(material, join.outputs[0])
    normals = picture(width=1.99)
    for channel, axis in enumerate((1, 0)):
        slope = np.roll(heights, 1, axis) - np.roll(heights, -1, axis)
        faces = (np.abs(slope) < 0.15) & (heights > 0.3)
        assert np.corrcoef(slope[faces], normals[..., channel][faces])[0, 1] > 0.85


def test_two_sets_with_heights_never_overflow_cycles(maps, capfd):
    material = wrangled(maps)
    tree = material.node_tree
    bump, place = tree.nodes.new("ShaderNodeBump"), tree.nodes.new("ShaderNodeTexCoord")
    second = add_image(tree, maps["height"], place.outputs["Object"], data=True)
    tree.links.new(second.outputs[0], bump.inputs["Height"])
    tree.links.new(bump.outputs[0], tree.nodes["Displacement"].inputs["Normal"])
    tree.links.new(bump.outputs[0], tree.nodes["Principled BSDF"].inputs["Coat Normal"])
    bpy.ops.patchfield.make_endless()
    assert picture().mean() > 0.02
    assert "SVM" not in "".join(capfd.readouterr())
    all_lookups_fit = bpy.app.version >= (5, 2)
    assert len(endless_nodes(material)) == 1 + all_lookups_fit
    assert any("no room" in line for line in report()) != all_lookups_fit


needs_cache = pytest.mark.skipif(bpy.app.version < (5, 2), reason="the texture cache came in 5.2")


def layered(maps, sets, blend):
    """Several sets of four maps, mixed together. The scene makes their texture cache as it renders."""
    material = wrangled(maps)
    tree, link = material.node_tree, material.node_tree.links.new
    images = [node for node in tree.nodes if node.type == "TEX_IMAGE"]
    ends = {node.image.filepath: node.outputs[0].links[0].to_socket for node in images}
    for number in range(1, sets):
        mapping = tree.nodes.new("ShaderNodeMapping")
        mapping.inputs["Scale"].default_value = (3 + number,) * 3
        link(tree.nodes["Texture Coordinate"].outputs["UV"], mapping.inputs[0])
        for path, end in ends.items():
            image = add_image(tree, path, mapping.outputs[0], data="color" not in path)
            mix = tree.nodes.new("ShaderNodeMixRGB")
            link(end.links[0].from_socket, mix.inputs[1])
            link(image.outputs[0], mix.inputs[2])
            link(mix.outputs[0], end)
    for node in tree.nodes:
        if blend and node.type == "TEX_IMAGE":
            node.projection, node.projection_blend = "BOX", blend
    bpy.context.scene.render.use_auto_generate_texture_cache = True
    return material


@needs_cache
@pytest.mark.parametrize(
    ("method", "sets", "blend"), [("stitch", 1, 0.3), ("quilt", 4, 0), ("stitch", 4, 0)]
)
@pytest.mark.quick("stitch-1-0.3", "quilt-4-0")
def test_the_texture_cache_leaves_cycles_room(stones, method, sets, blend, tmp_path, capfd):
    material = layered(write_maps(stones.maps, tmp_path), sets, blend)
    bpy.ops.patchfield.make_endless(method=method)
    lookups = [n for s in endless_nodes(material) for n in s.node_tree.nodes if n.label == "Lookup"]
    assert len(lookups) == (3 if blend else sets)
    for exact in (False, True):
        for node in endless_nodes(material):
            node.inputs["Exact"].default_value = exact
        assert picture().mean() > 0.02
    assert list(tmp_path.rglob("*.tx")) and "SVM" not in "".join(capfd.readouterr())
    assert not hazards(bpy.context)


@needs_cache
def test_a_material_too_large_for_the_texture_cache_is_named_and_mended(stones, tmp_path):
    layered(write_maps(stones.maps, tmp_path), 3, 0.3)
    settings = bpy.context.scene.render
    bpy.ops.patchfield.make_endless(method="quilt")
    assert any("Texture Cache" in line for line in report())
    assert "Wall" in "".join(hazards(bpy.context))
    settings.use_auto_generate_texture_cache = False
    assert not hazards(bpy.context)
    bpy.context.scene.render.engine = "CYCLES"
    bpy.ops.render.generate_texture_cache()
    assert "Wall" in "".join(hazards(bpy.context))
    bpy.ops.patchfield.fix_settings()
    assert not hazards(bpy.context) and picture().mean() > 0.02


def test_eevee_takes_no_user_from_the_artists_images_and_groups(maps):
    """With no users left, they would be missing from the saved file."""
    material = grouped(maps)
    material.copy().use_fake_user = True  # which shares the groups
    bpy.ops.patchfield.make_endless()
    picture()
    own = [bpy.data.images[maps["normal"].name], bpy.data.node_groups["Outer"]]
    users = [item.users for item in own]
    render(16, EEVEE)
    assert [item.users for item in own] == users


def test_linked_groups_are_copied_and_linked_materials_left(maps, tmp_path):
    path, material = str(tmp_path / "library.blend"), grouped(maps)
    bpy.data.libraries.write(path, {material}, fake_user=True)
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    with bpy.data.libraries.load(path, link=True) as (_, wanted):
        wanted.materials = ["Wall"]
    linked, local = wanted.materials[0], wanted.materials[0].copy()
    bpy.ops.mesh.primitive_plane_add()
    for material in (local, None, linked):
        bpy.context.object.data.materials.append(material)
    bpy.ops.patchfield.make_endless()
    assert (len(endless_nodes(linked)), len(endless_nodes(local))) == (0, 2)
    assert totals(bpy.context) == "1 made endless, 1 linked from other files"
    bpy.ops.patchfield.restore_tiling()
    assert local.node_tree.nodes["Group"].node_tree.library
    assert all(group.library for group in bpy.data.node_groups)


def test_unlinked_vectors_and_a_copied_material(maps):
    material = scenes.shared_material(image=maps["color"]).active_material
    material.node_tree.nodes.remove(material.node_tree.nodes["Mapping"])
    for corner in [c for mesh in bpy.data.meshes for c in mesh.uv_layers[0].data]:
        corner.uv *= 3
    glow(material)
    before, plain = wiring(material.node_tree), picture()
    bpy.ops.patchfield.make_endless()
    assert feature_size(endless := picture()) == pytest.approx(feature_size(plain), rel=0.15)
    copy = material.copy()
    bpy.ops.patchfield.restore_tiling()
    assert wiring(material.node_tree) == before
    bpy.context.object.active_material = copy
    assert correlation(picture(), endless) > 0.99


def test_the_panel_shows_for_a_material_that_geometry_nodes_set(maps):
    tree = scenes.generated_ground().modifiers[0].node_group
    bpy.context.view_layer.update()
    assert not PATCHFIELD_PT_endless.poll(bpy.context)
    give = tree.nodes.new("GeometryNodeSetMaterial")
    give.inputs["Material"].default_value = scenes.hand_wired(maps["color"])
    tree.links.new(tree.nodes["Grid"].outputs[0], give.inputs[0])
    tree.links.new(give.outputs[0], tree.nodes["Group Output"].inputs[0])
    bpy.context.view_layer.update()
    assert PATCHFIELD_PT_endless.poll(bpy.context)
