"""Which of an EXR's parts, layers and channels are the picture."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

_PICTURES = ("RGBA", "RGB", "XYZ", "YA", "RG", "Y")
# What renderers call the finished picture, and then the surface's own colour.
_FINISHED = ("", "combined", "rgba", "rgb", "beauty", "composite", "image", "c", "main")
_SURFACE = ("basecolor", "albedo", "color", "colour", "diffcol", "diffusecolor", "diffuse")


@dataclass(frozen=True)
class Layer:
    name: str
    part: int
    channels: list[int]
    letters: str  # one of `_PICTURES`


def picture_layers(parts: Sequence[tuple[str, Sequence[str]]]) -> list[Layer]:
    """List the layers that can be a picture, the likeliest first, from each part's name and channels."""
    layers = []
    for part, (part_name, names) in enumerate(parts):
        groups: dict[str, dict[str, int]] = {}
        for index, name in enumerate(names):
            prefix, _, ending = name.rpartition(".")
            spelt = ending.upper() in ("RED", "GREEN", "BLUE", "ALPHA")
            groups.setdefault(prefix, {})[ending.upper()[: 1 if spelt else None]] = index
        for prefix, group in groups.items():
            name = prefix or (part_name if len(parts) > 1 else "")
            letters = next((one for one in _PICTURES if set(one) <= set(group)), None)
            if letters:
                layers.append(Layer(name, part, [group[letter] for letter in letters], letters))
                continue
            for ending, index in group.items():  # each is a grey picture, whatever it is called
                if ending != "A" or len(names) == 1:
                    layers.append(Layer(name or names[index], part, [index], "Y"))
    return sorted(layers, key=_rank)


def _rank(layer: Layer) -> tuple[int, bool, bool]:
    word = re.sub(r"[^a-z]", "", layer.name.rpartition(".")[2].lower())
    by_name = 0 if word in _FINISHED else 1 if word in _SURFACE else 2
    return by_name, not layer.letters.startswith("RGB"), word in ("z", "depth")
