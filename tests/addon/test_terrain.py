from math import radians

import bpy
import numpy as np
import pytest

from patchfield.addon.data import stored_recipe
from patchfield.addon.endless.panels import PATCHFIELD_PT_endless
from patchfield.addon.terrain import layers
from patchfield.addon.terrain.building import terrain_node
from patchfield.addon.terrain.limits import samplers
from patchfield.addon.terrain.panels import limit_message
from patchfield.core import bake, synthesize
from patchfield.core.base.depth import linear_to_srgb, to_float
from patchfield.core.model.sample import Sample
from support import noise, with_maps
from support.comparing import data_names
from support.rendering import EEVEE, emit, render
from support.terrains import add_layers, show, tinted

ops = bpy.ops.patchfield


@pytest.fixture(scope="module")
def tile(stones):
    return synthesize(stones, tile=(300, 300))


@pytest.fixture
def red_and_green(plane, imported, tile):
    """Green lies on red, and covers it until it has a rule."""
    terrain = add_layers(plane, imported, [tinted(tile, 0), tinted(tile, 1)])
    terrain.layers[1].use_slope = False
    show(plane, "Color")
    return terrain


def green(side=64):
    picture = render(side)
    return picture[..., 1] / picture[..., :2].sum(axis=2)


def look_at(x, y, width):
    camera = bpy.context.scene.camera
    camera.location.xy, camera.data.ortho_scale = (x + width / 2, y + width / 2), width


@pytest.mark.parametrize("kind", ["endless", "interchange", "field"])
@pytest.mark.parametrize("projection", ["TOP", "TRIPLANAR", "UV"])
@pytest.mark.quick("TOP-interchange", "TRIPLANAR-endless", "UV-field")
def test_a_layer_equals_the_bake(plane, imported, of_kind, kind, projection):
    recipe = of_kind[kind]
    layer = add_layers(plane, imported, [recipe]).layers[0]
    layer.scale, layer.projection, layer.seed = recipe.unit_width / 256, projection, 3
    baked = bake(recipe, (256, 256), seed=3)
    show(plane, "Color")
    assert (
        np.abs(linear_to_srgb(render(256)) - to_float(baked["color"])) <= 2 / 255
    ).mean() >= 0.999
    show(plane, "Roughness")
    assert (np.abs(render(256) - to_float(baked["roughness"])) <= 2 / 255).mean() >= 0.999


def test_a_point_10_km_away_matches_the_bake(plane, imported, recipe):
    """At 64 texels a metre. docs/terrains.md has the limit for finer ones."""
    add_layers(plane, imported, [recipe]).layers[0].scale = 2
    plane.scale, plane.location.xy = (4, 4, 1), (8000, -6000)
    look_at(8000, -6000, 4)
    show(plane, "Color")
    baked = bake(recipe, (256, 256), (64 * 8000, -64 * 6000))["color"]
    assert (np.abs(linear_to_srgb(render(256)) - to_float(baked)) <= 2 / 255).mean() >= 0.999


def test_rules_place_a_layer_at_once(plane, red_and_green):
    layer, count = red_and_green.layers[1], len(data_names())
    assert green().min() == 1
    layer.use_slope = True
    assert green().max() == 0
    plane.rotation_euler.y = radians(-50)
    look_at(0, 0, 0.6)
    assert green().min() == 1
    group = terrain_node(plane.active_material).node_tree
    layer.slope_max = radians(40)
    assert green().max() == 0
    assert terrain_node(plane.active_material).node_tree == group  # a number changes in place
    layer.use_slope, layer.use_altitude = False, True
    layer.altitude_min, layer.altitude_fade = 0.3 * np.tan(radians(50)), 0.05
    assert (green()[:, :28].max(), green()[:, 36:].min()) == (0, 1)
    red_and_green.space = "OBJECT"  # where the plane is level, at height 0
    assert green().max() == 0
    assert len(data_names()) == count


@pytest.mark.parametrize("shared", [False, True])
def test_masks_place_a_layer(plane, red_and_green, shared):
    def left_and_right():
        if shared:
            assert not red_and_green.shared or layers.is_stale(red_and_green)
            ops.update_terrain(shared=True)
            assert not layers.is_stale(red_and_green)
        share = green()
        return round(float(share[:, :8].mean())), round(float(share[:, -8:].mean()))

    layer, red_and_green.scale = red_and_green.layers[1], 0.03
    colors = plane.data.color_attributes.new("Paint", "FLOAT_COLOR", "POINT")
    for vertex, entry in zip(plane.data.vertices, colors.data, strict=True):
        entry.color = (0, vertex.co.x, 0, 1)
    layer.mask, layer.attribute, layer.channel = "ATTRIBUTE", "Paint", "G"
    assert left_and_right() == (0, 1)
    splat = bpy.data.images.new("Splat", 2, 1, alpha=True, is_data=True)
    splat.pixels = (0, 0, 0, 1, 1, 1, 1, 0)
    layer.mask, layer.splat, layer.channel = "IMAGE", splat, "A"
    assert left_and_right() == (1, 0)
    plane.data.uv_layers.remove(plane.data.uv_layers[0])
    red_and_green.splat_place = "BOUNDS"
    assert left_and_right() == (1, 0)


def test_sand_lies_between_stones(plane, red_and_green, tile):
    stones, sand = red_and_green.layers
    stones.scale, sand.relief, sand.noise, red_and_green.blend = 0.5, 0, 0, 0.01
    sand.use_altitude, sand.altitude_min, sand.altitude_fade = True, 0, 1  # half cover
    height, share = bake(tile, (256, 256))["height"][..., 0], green(256)
    assert 0.3 < share.mean() < 0.7
    level = np.quantile(height, share.mean())
    assert (
        (share > 0.5) == (height <= level)
    ).mean() > 0.95  # seams mix heights a little otherwise


def test_two_chunks_equal_one_mesh(plane, red_and_green):
    red_and_green.variation, red_and_green.variation_size, red_and_green.noise_size = 0.5, 0.3, 0.2
    layer = red_and_green.layers[1]
    layer.projection, layer.use_altitude, layer.altitude_min, layer.altitude_fade = (
        "TRIPLANAR",
        True,
        0,
        1,
    )
    pictures = []
    for chunks in (1, 2):
        if chunks == 2:
            other = plane.copy()
            bpy.context.scene.collection.objects.link(other)
            plane.scale.x = other.scale.x = 0.5
            other.location, other.rotation_euler.z = (1, 1, 0), np.pi
        for output in ("Color", "Normal"):
            show(plane, output)
            pictures.append(render(128))
    assert min(picture.std() for picture in pictures) > 0.02
    assert np.quantile(np.abs(np.subtract(pictures[:2], pictures[2:])), 0.999) < 0.01


@pytest.mark.parametrize(
    ("projection", "space"), [("TRIPLANAR", "WORLD"), ("TRIPLANAR", "OBJECT"), ("UV", "OBJECT")]
)
@pytest.mark.quick("TRIPLANAR-OBJECT")
def test_a_bump_is_lit_from_the_right_side_on_every_face(plane, imported, projection, space):
    y, x = np.indices((64, 64)) * 2 * np.pi / 32
    lean = np.dstack(
        [np.sin(x), np.sin(y), np.full_like(x, 2)]
    )  # bumps are bright, and lean outwards
    maps = {
        "color": 0.5 + (np.cos(x) + np.cos(y))[..., None] / 5,
        "normal": 0.5 + lean / 2 / np.linalg.norm(lean, axis=2, keepdims=True),
    }
    recipe = synthesize(
        Sample({role: np.uint8(255 * a) for role, a in maps.items()}), tile=(128, 128)
    )
    bpy.data.objects.remove(plane)
    bpy.ops.mesh.primitive_cube_add(
        size=1, calc_uvs=projection == "UV", rotation=(0, 0, radians(90))
    )
    cube, camera = bpy.context.active_object, bpy.context.scene.camera
    terrain = add_layers(cube, imported, [recipe])
    terrain.space, terrain.layers[0].projection = space, projection
    terrain.layers[0].scale = 0.25 if projection == "UV" else 1
    bpy.ops.object.light_add(type="SUN")
    sun, lit = bpy.context.active_object, cube.active_material
    sun.parent, sun.data.energy, unlit = camera, 3, lit.copy()
    emit(unlit, terrain_node(unlit).outputs["Color"])
    lit.node_tree.links.remove(lit.node_tree.nodes["Principled BSDF"].inputs["Base Color"].links[0])
    for angles in [(0, 0), (180, 0), (90, 0), (90, 90), (90, 180), (90, 270)]:
        camera.rotation_euler = (radians(angles[0]), 0, radians(angles[1]))
        camera.location = camera.rotation_euler.to_matrix().col[2] * 5
        cube.active_material = unlit
        rises = np.gradient(render(64)[..., 0])
        cube.active_material = lit
        for rise, rotation in zip(
            rises, [(-0.8, 0, 0), (0, 0.8, 0)], strict=True
        ):  # from the top; the right
            sun.rotation_euler = rotation
            assert np.corrcoef(render(64)[..., 0].ravel(), -rise.ravel())[0, 1] > 0.7


@pytest.mark.parametrize("engine", ["CYCLES", EEVEE])
@pytest.mark.quick("CYCLES")
def test_four_full_layers_render_and_a_fifth_is_reported(plane, imported, of_kind, engine):
    kinds = ("endless", "field", "interchange", "compat", "feather")
    terrain = add_layers(plane, imported, [tinted(of_kind[kind], 1) for kind in kinds])
    terrain.layers[3].projection = "TRIPLANAR"
    for layer in terrain.layers[1:3]:
        layer.use_slope, layer.mask, layer.splat = (
            False,
            "IMAGE",
            bpy.data.images.new("Splat", 4, 4),
        )
    assert len(samplers(plane.active_material.node_tree)) == 14
    assert f"Left out: {terrain.layers[4].name}." in limit_message(terrain)
    bpy.ops.object.light_add(type="SUN")
    red, green, _ = render(32, engine).mean(axis=(0, 1))
    assert green > 0.02 + red  # neither black nor pink
    terrain.active, bpy.context.view_layer.objects.active = 4, plane
    ops.remove_layer()
    assert limit_message(terrain) is None


@pytest.mark.slow
def test_eight_shared_layers_take_the_samplers_of_two_and_dither(plane, imported, tile):
    colors = [np.uint8([n & 1, n >> 1 & 1, n >> 2]) * 200 + 20 for n in range(8)]
    recipes = [with_maps(tile, color=noise(128, 128) // 16 + color) for color in colors]
    terrain = add_layers(plane, imported, recipes[:2])
    ops.update_terrain(shared=True)
    two = len(samplers(plane.active_material.node_tree))
    add_layers(plane, imported, recipes[2:])
    for vertex in plane.data.vertices:
        vertex.co.z = vertex.co.x
    for number, layer in enumerate(terrain.layers):
        layer.use_slope, layer.use_altitude, layer.noise = False, True, 0
        layer.altitude_min, layer.altitude_fade = number / 8, 0.06
    terrain.scale = 0.03
    ops.update_terrain()
    assert len(samplers(plane.active_material.node_tree)) == two <= 5
    assert limit_message(terrain) is None
    terrain_node(plane.active_material).inputs["Distance Fade"].default_value = 0
    show(plane, "Color")
    for engine in ("CYCLES", EEVEE):
        shown = (render(512, engine) > 0.3) @ (1, 2, 4)
        assert [np.median(shown[:, 64 * n + 32]) for n in range(8)] == list(range(8))
        assert all(0.2 < (shown[:, 64 * n] == n).mean() < 0.8 for n in range(1, 8))
    ops.update_terrain(shared=False)
    assert not [name for name in data_names() if "shared" in name]


def test_the_preset_builds_three_layers_in_one_undo_step(plane, stones_folder):
    bpy.ops.ed.undo_push(message="Start")
    with pytest.raises(RuntimeError, match="cliff"):
        ops.terrain_preset(ground=str(stones_folder), peak=str(stones_folder))
    ops.terrain_preset(
        "EXEC_DEFAULT", True, **dict.fromkeys(("ground", "cliff", "peak"), str(stones_folder))
    )
    terrain = plane.active_material.patchfield_terrain
    assert [(x.name, x.use_altitude, x.projection) for x in terrain.layers] == [
        ("Ground", False, "TOP"),
        ("Peak", True, "TOP"),
        ("Cliff", False, "TRIPLANAR"),
    ]
    assert all(stored_recipe.group_node(layer.material) for layer in terrain.layers)
    peak = terrain.layers[1]
    assert peak.altitude_min - peak.altitude_fade > 0  # flat ground is no peak
    assert not PATCHFIELD_PT_endless.poll(bpy.context)
    bpy.ops.ed.undo()
    assert not data_names()


def test_a_copy_has_its_own_rules_and_layers_can_be_reordered(plane, red_and_green):
    first, plane.active_material = plane.active_material, plane.active_material.copy()
    ops.move_layer(step=-1)
    assert green().max() == 0
    ops.remove_layer()
    assert not ops.remove_layer.poll()
    plane.active_material = first
    assert green().min() == 1


@pytest.mark.parametrize("shared", [False, True])
@pytest.mark.quick("False")
def test_removing_a_layer_leaves_none_of_its_parts(plane, red_and_green, shared):
    red_and_green.scale = 0.2
    ops.update_terrain(shared=shared)
    ops.remove_layer()
    ops.update_terrain()
    assert green().max() < 0.01
    assert len([name for name in data_names() if name.endswith(" layer color")]) == 1
    assert all(item.users for items in (bpy.data.images, bpy.data.node_groups) for item in items)


def test_a_layer_follows_its_material_only_when_updated(plane, imported, stones):
    terrain = add_layers(plane, imported, [synthesize(stones, "compat", tile=(200, 200))])
    show(plane, "Color")
    before, material = render(64), plane.active_material
    plane.active_material = terrain.layers[0].material
    ops.reshuffle()
    plane.active_material = material
    assert np.array_equal(render(64), before)
    ops.update_terrain()
    assert not np.array_equal(render(64), before)
