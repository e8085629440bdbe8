"""Where a terrain's layer shows. Nodes and the plan of shared patches both follow this."""

from collections.abc import Sequence
from dataclasses import dataclass

MAX_LAYERS = 12
# Shared layers are stored at this mean colour, and get their own back after reading: the coarse mip
# levels of an atlas mix them.
EVEN_TONE = 0.2
NOISE_GAIN = 10.0  # noise moves a cover c by this x its amount x (the noise - 0.5) x c x (1 - c)


@dataclass(frozen=True)
class Rule:
    """The bands of slope and altitude in which a layer shows.

    Their covers multiply. A band is its low end, its high end, and the width of the fade at each.
    """

    slope: Sequence[float] | None = None  # in degrees
    altitude: Sequence[float] | None = None
    noise: float = 0.0
