"""The lookup of a field recipe. It mirrors `core/baking/field.py`."""

from typing import Any

from ...core.model.field import BEND_STEPS, ROTATION_STEP, Field
from ...core.table_image.format import BEND_BIAS, PAGE, PAGE_SIZE, SOURCE_BIAS, image_size
from .graph import Graph, Value, after, clamp, dot, floor, math, mix, multiply_add
from .one_tap import declare_drawing, offer
from .table import fetch, seed_shift, stored_position

FIELD_TAPS = ("First Slot", "Second Slot", "Third Slot", "Fourth Slot")
FIELD_SHARES = ("First Pair Share", "Second Pair Share", "Share Between Pairs")
NORMAL_ROTATION = "Turn"


def build_field_lookup(
    name: str, field: Field, atlas_size: tuple[int, int], image: Any, *, apart: bool = False
) -> Any:
    """A group from a position in texels to four places in the atlas, their shares, and a rotation."""
    graph = Graph.group(name, "Finds the patches that meet at a point, and how they are bent")
    position = graph.input("Position", "Vector", "In texels", hide_value=True)
    seed = graph.input("Seed", "Float")
    one_tap, draw = declare_drawing(graph)
    (across, up), spacing, (width, height) = field.period, field.spacing, image_size(field)
    per_entry, per_texel = (1 / width, 1 / height, 0), (1 / atlas_size[0], 1 / atlas_size[1], 0)

    with graph.frame("The seed moves the origin"):
        position = (position + seed_shift(field, seed) - (0.5, 0.5, 0)).named("position")

    with graph.frame("Find the square of the mesh, and its page"):
        tile = floor(position / (across, up, 1))
        inside = multiply_add(tile, (-across, -up, 0), position).named("inside")
        last = (field.owners.shape[1] - 1, field.owners.shape[0] - 1, 0)
        square = clamp(floor(inside / spacing), 0, last).named("square")
        side = math("MINIMUM", multiply_add(square, -spacing, (across, up, 1)), spacing)
        u, v, _ = clamp(multiply_add(square, -spacing, inside) / side, 0, 1).split()
        page = floor((square + 0.5) / PAGE).named("page")
        corner = (multiply_add(page, (*PAGE_SIZE, 0), 0.5) * per_entry).named("page corner")
        start = multiply_add(multiply_add(page, -PAGE, square), per_entry, corner).named("start")
        local = multiply_add(page, -PAGE * spacing, inside)
        offset = ((local + 0.5) * per_texel).named("offset")

    with graph.frame("Read its corners"):
        columns, rows = (1 - u, u), (1 - v, v)
        numbers, shares, rotation = [], [], None
        for above, right in ((0, 0), (0, 1), (1, 0), (1, 1)):
            color, number = fetch(image, start + (right / width, above / height, 0))
            weight = (columns[right] * rows[above]).named("weight")
            numbers.append(number)
            # The bend, with 1 in place of the rotation, so that one sum also counts the weights.
            shares.append(multiply_add(color, (255, 255, 0), (-BEND_BIAS, -BEND_BIAS, 1)) * weight)
            rotation = multiply_add(
                dot(color, (0, 0, 255 * ROTATION_STEP)),
                weight,
                rotation or -BEND_BIAS * ROTATION_STEP,
            )
        color, fourth = fetch(image, start + ((PAGE + 1) / width, 0, 0))
        slots = (*color.split(), fourth)
        assert rotation is not None
        # The rotation comes first, or the corners' colours would stay on the stack of Cycles for it.
        patch_list = corner + after(rotation, (0, (PAGE + 1) / height, 0))
        patch_list.named("patch list")

    def source(patch: Value) -> tuple[Value, Value]:
        """Return a patch's place in the atlas, and its weight."""
        total: Value | float = 0.0
        for number, share in zip(numbers, shares, strict=True):
            total = multiply_add(share, math("COMPARE", number, patch, 0.5 / 255), total)
        assert isinstance(total, Value)
        weight = dot(total, (0, 0, 1)).named("weight")
        bend = (total / weight).named("bend")
        row = floor(multiply_add(patch, 255 / PAGE_SIZE[0], 0.5 / PAGE_SIZE[0]))
        place = multiply_add(patch, (255 / width, 0, 0), patch_list)
        place = multiply_add(row, (-PAGE_SIZE[0] / width, 1 / height, 0), place)
        unbent = floor(stored_position(*fetch(image, place)) + (0.5 - SOURCE_BIAS))
        bent = multiply_add(bend, spacing / BEND_STEPS, unbent)
        return multiply_add(bent, per_texel, offset).named("source"), weight

    with graph.frame("Only in Cycles: draw one corner's patch"):
        to_right, to_top = (
            math("GREATER_THAN", *pair) for pair in zip((u, v), draw.split(), strict=False)
        )
        lower, upper = (mix(numbers[n], numbers[n + 1], to_right) for n in (0, 2))
        drawn, _ = source(mix(lower, upper, to_top))
    taps, weights = {}, []
    for label, slot in zip(FIELD_TAPS, slots, strict=True):
        with graph.frame(f"Source: {label.lower()}"):
            taps[label], weight = source(slot)
            weights.append(weight)

    with graph.frame("From weights to shares"):
        first, second = weights[0] + weights[1], weights[2] + weights[3]
        later = (weights[1] / first, weights[3] / second, second)
        offer(taps, dict(zip(FIELD_SHARES, later, strict=True)), one_tap, drawn, apart=apart)
    graph.output(NORMAL_ROTATION, "Float", rotation.named("turn"), "Of normals, in radians")
    return graph.finish()
