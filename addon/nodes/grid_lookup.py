"""The lookup of a grid recipe. It mirrors `core/model/hashing.py` and `core/baking/grid.py`."""

from collections.abc import Callable
from typing import Any, NamedTuple

from ...core.model.grid import Grid
from ...core.table_image.format import SOURCES, Records
from .graph import Graph, Operand, Value, clamp, dot, floor, math, mix, modulo, multiply_add
from .one_tap import declare_drawing, offer
from .shared_cells import SharedCells
from .table import FINE, fetch, pick, seed_shift, stored_position

TAPS = (
    "Even Row, Even Column",
    "Even Row, Odd Column",
    "Odd Row, Even Column",
    "Odd Row, Odd Column",
)
SHARES = ("Even Row Share", "Odd Row Share", "Share Between Rows")


def build_lookup(
    name: str,
    grid: Grid,
    sample_size: tuple[int, int],
    image: Any,
    image_size: tuple[int, int],
    *,
    seeded: bool,
    shared: Callable[[Value], SharedCells] | None = None,
    apart: bool = False,
) -> Any:
    """A group from a position in texels to four places in the sample and their shares.

    With `shared`, the image holds a table for each layer of a terrain, and each cell reads its own.
    `one_tap.py` says what `apart` means.
    """
    graph = Graph.group(
        name, "Finds the four patches that meet at a point, and how much each shows"
    )
    position = graph.input("Position", "Vector", "In texels", hide_value=True)
    records = Records.of(grid)
    across, up = grid.axes
    cells = (across.cells, up.cells, 0)

    if seeded:
        seed = graph.input("Seed", "Float")
        if grid.period or grid.classes > 1:
            with graph.frame("The seed moves the origin"):
                position = (position + seed_shift(grid, seed)).named("position")

    one_tap, draw = declare_drawing(graph)

    with graph.frame("Find the block, and the junction in it"):
        block, cell, local, width = _junction(grid, position)

    with graph.frame("Find its record"):
        record = dot(cell, (1, across.cells, 0))
        if grid.blocks > 1:
            record = _in_its_block(grid, record, block, seed)
        table = _Table(image, image_size, records, record.named("record"))
        whole_cell = multiply_add(block, cells, cell).named("cell in the plane")

    if shared:
        with graph.frame("The plan gives each cell its layer"):
            table.cells = shared(whole_cell)

    with graph.frame("The cuts give each cell its share"):
        lanes = _lanes(grid, table, local, width, whole_cell)
        shares = _shares(grid, local, lanes)
        tone = table.cells.tone(shares) if table.cells else None

    # A tap keeps to even or odd cells, so it jumps only where its share is zero. EEVEE would draw a
    # line along any other jump, since it picks mip levels from how fast a tap moves.
    with graph.frame("Sort the cells into even and odd"):
        odd_x, odd_y, _ = modulo(whole_cell, 2).named("parity").split()
        lower, upper, level = abs(graph.vector(odd_x, odd_x, odd_y) - shares).split()
        sorted_shares = (mix(lower, upper, odd_y), mix(upper, lower, odd_y), level)
        columns = (odd_x, 1 - odd_x)
        rows = (odd_y, 1 - odd_y)
        per_texel = (1 / sample_size[0], 1 / sample_size[1], 0)
        start = [-records.bias * step for step in per_texel]
        offset = multiply_add(local, per_texel, start).named("offset")

    def source(right: Value, above: Value) -> Value:
        corner = stored_position(*table.fetch(multiply_add(above, 2, right), right, above))
        return multiply_add(corner, per_texel, offset).named("source")

    drawn, taps = None, {}
    if lanes:  # a feather's blends are so broad that the noise of drawing would show
        with graph.frame("Only in Cycles: draw one cell"):
            right, above = _drawn_cell(grid, local, lanes, draw)
            drawn = source(right, above)
    for tap, label in enumerate(TAPS):
        with graph.frame(f"Source: {label.lower()}"):
            taps[label] = source(columns[tap % 2], rows[tap // 2])
    offer(taps, dict(zip(SHARES, sorted_shares, strict=True)), one_tap, drawn, apart=apart)
    if tone:
        graph.output("Tone", "Color", tone)
    return graph.finish()


class _Lanes(NamedTuple):
    """Where a junction's three cuts pass, as stored."""

    lower: Value
    upper: Value
    level: Value


class _Table:
    """One junction's record, as `core/table_image/format.py` lays it out."""

    def __init__(
        self, image: Any, image_size: tuple[int, int], records: Records, record: Value
    ) -> None:
        self.records, self._image = records, image
        width, height = image_size
        self._width, self._height = width, height
        self.cells: SharedCells | None = None
        row = floor(record / records.per_row)
        self._start = multiply_add(
            record.graph.vector(multiply_add(row, -records.per_row, record), row),
            (records.length / width, 1 / height, 0),
            (0.5 / width, 0.5 / height, 0),
        ).named("start")

    def fetch(self, texel: Value, right: Operand = 0, up: Operand = 0) -> tuple[Value, Value]:
        """Read a texel of the record. If cells have layers, `right` and `up` pick whose table is read."""
        place = multiply_add(texel, (1 / self._width, 0, 0), self._start)
        if self.cells:
            place = multiply_add(
                self.cells.layer(right, up), (0, self.records.rows / self._height, 0), place
            )
        return fetch(self._image, place)


def _junction(grid: Grid, position: Value) -> tuple[Value, Value, Value, Value | tuple[int, ...]]:
    """Return a position's block, its junction, its place in the junction, and the junction's width.

    Junction i starts at floor(i size / cells).
    """
    axes = grid.axes
    step = (*(a.size // a.cells for a in axes), 1)
    if not any(a.size % a.cells for a in axes):
        whole = floor(position / step)
        per_cell, half = ((*(part / a.cells for a in axes), 0) for part in (1, 0.5))
        block = floor(multiply_add(whole, per_cell, half)).named("block")
        cell = multiply_add(block, (*(-a.cells for a in axes), 0), whole)
        local = multiply_add(whole, [-side for side in step], position)
        return block, cell.named("cell"), local.named("local"), step
    block = floor(position / (*(a.size for a in axes), 1)).named("block")
    inside = multiply_add(block, (*(-a.size for a in axes), 0), position).named("inside")
    last = (*(a.cells - 1 for a in axes), 0)
    per_texel = (*(a.cells / a.size for a in axes), 0)
    rounding = (*((a.cells - 0.5) / a.size for a in axes), 0)
    cell = clamp(floor(multiply_add(floor(inside), per_texel, rounding)), 0, last).named("cell")
    if all(a.size * a.cells <= FINE for a in axes):
        mean = (*(a.size / a.cells for a in axes), 0)
        start, end = (
            floor(multiply_add(cell, mean, (*((n * a.size + 0.5) / a.cells for a in axes), 0)))
            for n in (0, 1)
        )
        return block, cell, (inside - start).named("local"), (end - start).named("width")
    spare = (*(a.size % a.cells / a.cells for a in axes), 0)
    gathered = multiply_add(cell, spare, (*(0.5 / a.cells for a in axes), 0))
    extra = floor(gathered)
    local = (inside - multiply_add(cell, step, extra)).named("local")
    return block, cell, local, (floor(gathered + spare) - extra + step).named("width")


def _in_its_block(grid: Grid, record: Value, block: Value, seed: Value) -> Value:
    """Offset a record's number to the block that the seed picks.

    A block's number is its class, then a digit for each corner's colour.
    """
    step = grid.axes[0].cells * grid.axes[1].cells
    if grid.colors > 1:
        for up, right in ((0, 0), (0, 1), (1, 0), (1, 1)):
            # Cycles works the bracket out once.
            corner = block + multiply_add(seed, (0, 0, 1), (right + 0.5, up + 0.5, 0))
            color = pick(corner.named("corner"), grid.colors).named("colour")
            record, step = multiply_add(color, step, record), step * grid.colors
    if grid.classes > 1:
        record += dot(modulo(block, grid.classes), (step, step * grid.classes, 0)).named("class")
    return record


def _lanes(
    grid: Grid, table: _Table, local: Value, width: Value | tuple[int, ...], cell: Value
) -> _Lanes | None:
    if not any(grid.cut_scale(axis)[1] for axis in (0, 1)):
        return None  # a feather has no cuts to read
    spans = table.records.spans
    first = (SOURCES + spans, SOURCES, 0)  # the texels at which the level and upright cuts start
    per_texel = spans / width if isinstance(width, Value) else [spans / side for side in width]
    along = multiply_add(local, per_texel, first).named("along")
    knot = clamp(floor(along), first, [texel + spans - 1 for texel in first]).named("knot")
    (knot_x, knot_y, _), (fraction_x, fraction_y, _) = knot.split(), (along - knot).split()
    upright, upper_next = table.fetch(knot_y)
    lower, lower_next, upper = upright.split()
    nearer: Operand = 0
    if table.cells:  # the next junction must take each cut from the same layer
        upright, upper_next = table.fetch(knot_y, 0, 1)
        upper, nearer = upright.split()[2], math("GREATER_THAN", knot_x, first[0] + spans / 2)
    level, level_next, _ = table.fetch(knot_x, nearer)[0].split()
    lanes = _Lanes(
        mix(lower, lower_next, fraction_y),
        mix(upper, upper_next, fraction_y),
        mix(level, level_next, fraction_x),
    )
    if table.cells:
        place = multiply_add(along - first, 1 / spans, cell)
        ragged = table.cells.ragged(local.graph.vector(*lanes), grid.lanes / 255, place)
        return _Lanes(*ragged.split())
    return lanes


def _shares(grid: Grid, local: Value, lanes: _Lanes | None) -> Value:
    """Return the shares of the lower right cell, of the upper right cell, and of the upper row."""
    graph, (x, y, _) = local.graph, local.split()
    margins, lane_widths = zip(*(grid.cut_scale(axis) for axis in (0, 0, 1)), strict=True)
    past_cut = graph.vector(x, x, y) - margins
    if lanes:
        steps = [-255 * lane for lane in lane_widths]
        past_cut = multiply_add(graph.vector(*lanes).named("lanes"), steps, past_cut)
    softness = [grid.softness[axis] for axis in (0, 0, 1)]
    return clamp(past_cut.named("past the cut") / softness, 0, 1).named("shares")


def _drawn_cell(grid: Grid, local: Value, lanes: _Lanes, draw: Value) -> tuple[Value, Value]:
    """Draw one of a junction's cells, and return whether it is a right one and an upper one.

    The point moves at random within the blend, and the cuts are taken as sharp.
    """
    margins, lane_widths = zip(*map(grid.cut_scale, (0, 1)), strict=True)
    scale = [1 / max(255 * lane, 1e-3) for lane in lane_widths]
    moved, start = (
        [*(-length * factor for length, factor in zip(lengths, scale, strict=True)), 0]
        for lengths in (grid.softness, margins)
    )
    x, y, _ = multiply_add(draw, moved, multiply_add(local, (*scale, 0), start)).split()
    above = math("GREATER_THAN", y, lanes.level).named("above")
    return math("GREATER_THAN", x, mix(lanes.lower, lanes.upper, above)).named("right"), above
