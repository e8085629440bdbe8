"""The lookup of a units recipe. It mirrors `core/baking/units.py`.

In Cycles the first tap is the true one and every share is a constant 0, so the rest is never run.
`core/table_image/units.py` says why EEVEE has four. Most formulas take one axis at a time, since a
Math node needs a quarter of a Vector Math node's room in EEVEE's uniform block.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from bpy.types import Image, NodeTree

from ...core.model.units import NUDGE_X, ORIENTATION, TONE_STOPS, JointColor, Units
from ...core.table_image.format import MIRRORED, MOVE_BIAS, MOVES, SWAPPED, Sections
from ..data.color_spaces import from_rec709
from .engines import in_eevee
from .graph import Graph, Value, clamp, dot, floor, math, mix, multiply_add
from .table import fetch, pick, seed_shift

UNIT_TAPS = ("First Unit", "Second Unit", "Third Unit", "Fourth Unit")
UNIT_SHARES = ("Use Second Unit", "Use Fourth Unit", "Use Second Pair")
ORIENTATION_X, ORIENTATION_Y, GAIN = "TurnX", "TurnY", "Gain"
JOINT, NEAR, FAR = "Joint Color", "Joint Near", "Joint Far"
TONE = "Tone"  # the name of the Value node that holds the recipe's tone

_HIGH = 255 * 256  # from a channel to the high byte of a number
_FACE_ON = 0.9  # the cosine of about 25 degrees

Pair = tuple[Value, Value]


class _Choice(NamedTuple):
    """Which unit a place shows."""

    entry: Value
    high_x: Value  # the channels that hold the shift's high bytes, and the orientation
    high_y: Value


def extra_outputs(units: Units) -> tuple[str, ...]:
    """Name the outputs that this recipe's lookup needs beside its taps and shares."""
    axes = (ORIENTATION_X, ORIENTATION_Y) if units.choices[..., ORIENTATION].any() else ()
    return (*axes, GAIN) if units.tone else axes


def oriented(normal: Value, axis_x: Value, axis_y: Value) -> Value:
    """Give a normal that is centred on 0 its unit's orientation."""
    return normal.graph.vector(dot(normal, axis_x), dot(normal, axis_y), normal.split()[2])


def offer_joint(graph: Graph, joint: JointColor | None) -> None:
    """Declare a lookup's outputs for the colour that its gain leaves alone."""
    if joint:
        graph.output(JOINT, "Color", graph.vector(*from_rec709(joint[:3])))
        graph.output(NEAR, "Float", _constant(graph, joint.near, NEAR))
        graph.output(FAR, "Float", _constant(graph, joint.far, FAR))


def take_tone(outputs: dict[str, Value]) -> Callable[[Value], Value] | None:
    """Remove the gain's sockets from a lookup's outputs, and return a function that tones a colour."""
    gain, joint, near, far = (outputs.pop(label, None) for label in (GAIN, JOINT, NEAR, FAR))
    if gain is None:
        return None

    def toned(color: Value) -> Value:
        if joint is None or near is None or far is None:
            return color * gain
        face = clamp((math("DISTANCE", color, joint) - near) / (far - near), 0, 1)
        return color * ((gain - 1) * face + 1)

    return toned


def _constant(graph: Graph, number: float, name: str) -> Value:
    value = graph.result(graph.node("ShaderNodeValue", name=name, label=name))
    graph.connect(number, value.socket)
    return value


def build_units_lookup(
    name: str, units: Units, sample_size: tuple[int, int], image: Image, *, toned: bool
) -> NodeTree:
    """A group from a position in texels to four places in the sample, of which shares pick one.

    If it is `toned`, it has the nodes for a tone even where that is 0. Cycles then drops them.
    """
    graph = Graph.group(name, "Finds the brick, tile or board at a point")
    position = graph.input("Position", "Vector", "In texels", hide_value=True)
    seed = graph.input("Seed", "Float")
    with graph.frame("The seed moves the origin"):
        position = (position + seed_shift(units, seed)).named("position")
    with graph.frame("Find the tile, and the place in it"):
        lookup = _Lookup(units, image, position, seed)
    with graph.frame("Only in EEVEE: the slots"):
        owns, carried = lookup.own_slots(), lookup.carried_keys()

    choices = []
    for label, own, key in zip(UNIT_TAPS, owns, carried, strict=True):
        with graph.frame(f"Source: {label.lower()}"):
            (x, y), choice = lookup.source(mix(key, lookup.key, own))
            tap = graph.vector(x / sample_size[0], y / sample_size[1]).named("source")
        graph.output(label, "Vector", tap)
        choices.append(choice)

    with graph.frame("The unit that shows"):
        for label, share in zip(UNIT_SHARES, (owns[1], owns[3], owns[2] + owns[3]), strict=True):
            graph.output(label, "Float", share, "0 or 1")
        entries, highs_x, highs_y = zip(*choices, strict=True)
        if lookup.has_orientations:
            mirror_x, mirror_y, swap = _orientation(_chosen(highs_x, owns), _chosen(highs_y, owns))
            signs = multiply_add(graph.vector(mirror_x, mirror_y), -2, (1, 1, 0))
            for label, axis in (
                (ORIENTATION_X, (1 - swap, swap)),
                (ORIENTATION_Y, (swap, 1 - swap)),
            ):
                text = f"Its dot product with the sample's normal is the turned one's {label[-1]}"
                graph.output(label, "Vector", signs * graph.vector(*axis), text)
        if toned or units.tone:
            point = graph.vector(math("ROUND", _chosen(entries, owns)) + 0.5, 0.5, 0.5)
            noise = graph.node("ShaderNodeTexWhiteNoise", {0: point}, noise_dimensions="3D")
            stops = multiply_add(graph.result(noise, "Value"), 2 * TONE_STOPS, -TONE_STOPS)
            gain = math("POWER", 2, stops * _constant(graph, units.tone, TONE))
            graph.output(GAIN, "Float", gain.named("gain"), "Of the colour")
            offer_joint(graph, units.joint)
    return graph.finish()


class _Lookup:
    """What the taps have in common. A key is a colour that holds a place and its home."""

    def __init__(self, units: Units, image: Image, position: Value, seed: Value) -> None:
        self.graph, self.units, self.image = position.graph, units, image
        self.sections, self.has_orientations = (
            Sections.of(units),
            ORIENTATION_X in extra_outputs(units),
        )
        self.eevee = in_eevee(self.graph)
        (across, up), (width, height), sections = units.tile, self.sections.size, self.sections
        # The halves keep every rounded division on the right side.
        self.texel = (floor(position) + (0.5, 0.5, 0)).named("texel")
        tile = floor(self.texel / (across, up, 1)).named("tile")
        self.middle = (tile + (0.5, 0.5, 0)).named("the tile's middle")
        self.hashed = self.graph.vector(0.5, 0.5, seed)
        x, y, _ = multiply_add(tile, (-across, -up, 0), self.texel).split()
        column, row = (
            dot(self._listed(first, number, 0)[0], (255 / side, _HIGH / side, 0))
            for first, number, side in ((sections.columns, x, width), (sections.rows, y, height))
        )
        cell = self.graph.vector(column + 0.5 / width, row + (sections.cells + 0.5) / height)
        self.key, nudge = fetch(image, cell.named("cell"))
        x, y, _ = multiply_add(tile, (-across, -up, 0), position).named("inside").split()
        if units.pieces[:, NUDGE_X:].any():
            (right, above), kept = _move(nudge), 1 - self.eevee * _is_oblique(self.graph)
            x, y = x + right * kept, y + above * kept
        self.inside = x, y

    def own_slots(self) -> list[Value]:
        """Return a value for each slot: 1 for that of the texel's own place, and 0 for the others."""
        places, (place, home) = self.units.choices.shape[3], _place_and_home(self.key)
        number = _numbered(self.middle + self.graph.vector(*home), (2, 2), places) + place
        color, fourth = self._listed(self.sections.slots, number, 0.5 - 1.5 * places)
        later = [own * self.eevee for own in (*color.split()[1:], fourth)]
        return [1 - (later[0] + later[1] + later[2]), *later]

    def carried_keys(self) -> list[Value]:
        (across, up), (columns, rows) = self.units.tile, self.sections.coarse
        width, height = self.sections.size
        x, y, _ = math("WRAP", self.texel, (2 * across, 2 * up, 1), 0).split()
        column, row = floor(x * (columns / across)), floor(y * (rows / up))
        u = multiply_add(column, 1 / width, 0.5 / width)
        heights = (
            multiply_add(row, 1 / height, (self.sections.carried + first + 0.5) / height)
            for first in range(0, 2 * rows * len(UNIT_TAPS), 2 * rows)
        )
        return [fetch(self.image, self.graph.vector(u, v))[0] for v in heights]

    def source(self, key: Value) -> tuple[Pair, _Choice]:
        """Return where a key's unit is read, in texels of the sample, and which unit that is."""
        place, home = _place_and_home(key)
        entry = self._entry(place, self.middle + self.graph.vector(*home)).named("entry")
        color, high_y = self._listed(self.sections.choices, entry, 0.5)
        low_x, high_x, low_y = color.split()
        shift_x, shift_y = (
            math("ROUND", multiply_add(high, _HIGH, low * 255))
            for low, high in ((low_x, high_x), (low_y, high_y))
        )
        x, y = (multiply_add(home[a], -self.units.tile[a], self.inside[a]) for a in (0, 1))
        if not self.has_orientations:
            return (x + shift_x, y + shift_y), _Choice(entry, high_x, high_y)
        mirror_x, mirror_y, swap = _orientation(high_x, high_y)
        gap, shift_y = (y - x) * swap, multiply_add(swap, -SWAPPED, shift_y)
        x, y = (
            multiply_add(along, multiply_add(mirror, -2, 1), multiply_add(mirror, -MIRRORED, shift))
            for along, mirror, shift in ((x + gap, mirror_x, shift_x), (y - gap, mirror_y, shift_y))
        )
        return (x, y), _Choice(entry, high_x, high_y)

    def _entry(self, place: Value, home: Value) -> Value:
        """Return a place's entry number in `choices`. `home` is the middle of a tile, counted in tiles."""
        units, (across, up) = self.units, self.units.tiles
        places, classes = units.choices.shape[3], units.classes
        arrangement = across * up * places
        entry, halves = place, 0.0
        if across * up > 1:
            entry += _numbered(home, (across, up), places)
            halves += (1 + across) * places / 2
        if len(units.choices) > 1:
            block = (floor(home / (across, up, 1)) + self.hashed).named("block")
            if classes > 1:
                entry += _numbered(block, (classes, classes), units.draws * arrangement)
                halves += (1 + classes) * units.draws * arrangement / 2
            if units.draws > 1:
                entry = multiply_add(pick(block, units.draws), arrangement, entry)
        return entry - halves

    def _listed(self, first: int, number: Value, offset: float) -> Pair:
        """A texel of the list that starts in row `first`. `number + offset` is its middle."""
        width, height = self.sections.size
        along = multiply_add(number, 1 / width, offset / width)
        row = floor(along)
        v = multiply_add(row, 1 / height, (first + 0.5) / height)
        return fetch(self.image, self.graph.vector(along - row, v))


def _is_oblique(graph: Graph) -> Value:
    """Return 1 where the surface is not seen face on.

    There EEVEE's filter can draw specks at a nudge's jump, and it blurs a rim anyway.
    """
    geometry = graph.node("ShaderNodeNewGeometry")
    facing = dot(graph.result(geometry, "True Normal"), graph.result(geometry, "Incoming"))
    return math("LESS_THAN", abs(facing), _FACE_ON).named("oblique")


def _numbered(middle: Value, counts: tuple[int, int], step: int) -> Value:
    """`step` times a square's number in a repeating grid, plus half a column's and half a row's."""
    return dot(math("WRAP", middle, (*counts, 1), 0), (step, counts[0] * step, 0))


def _place_and_home(key: Value) -> tuple[Value, Pair]:
    low, high, home = key.split()
    return multiply_add(high, _HIGH, low * 255).named("place"), _move(home)


def _move(channel: Value) -> Pair:
    y = floor(multiply_add(channel, 255 / MOVES, 0.5 / MOVES - MOVE_BIAS))
    both = floor(multiply_add(channel, 255, 0.5 - MOVE_BIAS * (1 + MOVES)))
    return multiply_add(y, -MOVES, both), y


def _orientation(high_x: Value, high_y: Value) -> tuple[Value, Value, Value]:
    """Whether x and y are mirrored, and whether they are swapped first."""
    mirror_x, mirror_y = (
        math("GREATER_THAN", high, (MIRRORED - 128) / _HIGH) for high in (high_x, high_y)
    )
    rest = multiply_add(mirror_y, -MIRRORED / _HIGH, high_y)
    return mirror_x, mirror_y, math("GREATER_THAN", rest, (SWAPPED - 128) / _HIGH)


def _chosen(values: Sequence[Value], owns: Sequence[Value]) -> Value:
    """Pick the value of the texel's own slot. It sums products, since Cycles folds no Multiply Add away."""
    first, *rest = (value * own for value, own in zip(values, owns, strict=True))
    return sum(rest, first)
