"""The time that Make endless takes to look at a scene. Its image is shown once, so none is synthesized."""

import time
from contextlib import suppress

from stage import blender, new_plane, report


def seconds(objects: int, side: int, *, linked: bool) -> float:
    new_plane()
    blender.ops.object.delete()
    blender.ops.mesh.primitive_grid_add(size=1, x_subdivisions=side, y_subdivisions=side)
    first, material = blender.context.active_object, blender.data.materials.new("Wall")
    if material.node_tree is None:
        material.use_nodes = True
    nodes, first.active_material = material.node_tree.nodes, material
    image = nodes.new("ShaderNodeTexImage")
    image.image = blender.data.images.new("Wall", 64, 64)
    image.image.pixels[0] = 0.5
    material.node_tree.links.new(image.outputs[0], nodes["Principled BSDF"].inputs[0])
    for number in range(1, objects):
        copy = first.copy()
        copy.data = first.data if linked else first.data.copy()
        copy.location = (*divmod(number, 50), 0)
        blender.context.collection.objects.link(copy)
    blender.ops.object.select_all(action="SELECT")
    times = []
    for _ in range(3):
        start = time.perf_counter()
        with suppress(RuntimeError):
            blender.ops.patchfield.make_endless()
        times.append(time.perf_counter() - start)
    assert "once" in material.patchfield_endless.report
    return min(times)


if __name__ == "__main__":
    report(
        {
            "objects": [seconds(count, 4, linked=False) for count in (200, 2000)],
            "linked copies": [seconds(count, 4, linked=True) for count in (500, 5000)],
            "faces": [seconds(1, side, linked=False) for side in (158, 500)],
        }
    )
