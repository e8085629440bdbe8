"""Score a synthesized image against its sample. Needs numpy and pillow.

    judge.py SAMPLE OUTPUT [OUTPUT ...]      one JSON line per output

Outputs are at the sample's scale and at least twice its size. The scores pull
against each other (plain tiling has no misfit; random pasting has full
coverage), so read them together, and look at the picture too.

misfit    how unlike any part of the sample the output's windows are; 0 is a
          verbatim copy, 1 is as far as the sample's parts are from each other
coverage  how evenly the sample is used, 0 to 1; low means a few features recur
contrast  output over sample in the frequency band where they differ most
repeat    self-similarity under a shift, beyond the sample's own; 1 is tiling
colour    mean distance between the channel histograms, in 8-bit levels
lattice   how much of the sample's long-range order (straight courses, an even
          grid) survives across a sample's width, 0 to 1; null if it has none
"""

import json
import sys

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from PIL import Image, ImageFilter

WORKING_SIDE = 224  # the sample is judged at about this size
WINDOW = 24
QUERIES = 3000
BATCH = 500  # queries compared at once; all together would take most of a gigabyte
REGIONS = 8  # coverage counts matches in REGIONS x REGIONS parts of the sample
PROMINENCE = 40  # a spectral peak stands this far above the median around it


def shrink(image: Image.Image, factor: int) -> np.ndarray:
    small = image.reduce(factor).filter(ImageFilter.GaussianBlur(1))
    return np.asarray(small, np.float32)


def soften(image: Image.Image, factor: int) -> np.ndarray:
    """Shrink without aliasing, which would make a spectrum depend on the lattice's phase."""
    return np.asarray(image.filter(ImageFilter.GaussianBlur(factor / 2)).reduce(factor), np.float32)


def windows(image: np.ndarray) -> np.ndarray:
    return sliding_window_view(image, (WINDOW, WINDOW), axis=(0, 1))[..., ::2, ::2]


def unit(rows: np.ndarray) -> np.ndarray:
    """Remove each window's mean and contrast, so that blur earns nothing."""
    flat = (rows - rows.mean(axis=(-2, -1), keepdims=True)).reshape(len(rows), -1)
    return flat / (np.linalg.norm(flat, axis=1, keepdims=True) + 1e-3)


def best_matches(queries: np.ndarray, bank: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each query, the row of the bank that is most like it, and how like."""
    rows, best_similarity = [], []
    for start in range(0, len(queries), BATCH):
        similarity = queries[start : start + BATCH] @ bank.T
        rows.append(similarity.argmax(axis=1))
        best_similarity.append(similarity[np.arange(len(similarity)), rows[-1]])
    return np.concatenate(rows), np.concatenate(best_similarity)


def misfit_and_coverage(sample: np.ndarray, output: np.ndarray) -> tuple[float, float]:
    rng = np.random.default_rng(0)
    source, target = windows(sample), windows(output)
    height, width = source.shape[:2]
    bank = unit(source.reshape(-1, *source.shape[2:]))
    ys, xs = np.divmod(np.arange(len(bank)), width)

    own = rng.integers(len(bank), size=400)
    similarity = bank[own] @ bank.T
    overlapping = (abs(ys[own, None] - ys) < WINDOW) & (abs(xs[own, None] - xs) < WINDOW)
    similarity[overlapping] = -1
    natural = np.mean(1 - similarity.max(axis=1))

    picks = tuple(rng.integers(n, size=QUERIES) for n in target.shape[:2])
    best, closest = best_matches(unit(target[picks]), bank)
    region = ys[best] * REGIONS // height * REGIONS + xs[best] * REGIONS // width
    share = np.bincount(region) / QUERIES
    coverage = 1 / np.sum(share**2) / REGIONS**2
    return np.mean(1 - closest) / max(natural, 1e-3), coverage


def band_energy(image: Image.Image) -> np.ndarray:
    grey = image.convert("F")
    levels = (np.asarray(grey.reduce(factor)) for factor in (1, 4, 16))
    return np.array([np.hypot(np.diff(a, axis=0).std(), np.diff(a, axis=1).std()) for a in levels])


def peak_correlation(image: np.ndarray) -> float:
    """Highest correlation of the image's detail with a shifted copy of itself."""
    grey = image.mean(axis=2)
    detail = np.diff(grey, axis=0)[:, 1:] + np.diff(grey, axis=1)[1:]
    shape = (2 * detail.shape[0], 2 * detail.shape[1])

    def autocorrelate(a: np.ndarray) -> np.ndarray:
        return np.fft.irfft2(abs(np.fft.rfft2(a, shape)) ** 2, shape)

    overlap = autocorrelate(np.ones_like(detail))
    valid = overlap > 0.3 * detail.size
    near = np.arange(-WINDOW // 2, WINDOW // 2 + 1)
    valid[np.ix_(near, near)] = False
    return float((autocorrelate(detail)[valid] / overlap[valid]).max() / (detail.var() + 1e-6))


def spectrum(image: np.ndarray) -> np.ndarray:
    """Power of the image's slopes, so that thin joints count as much as broad bands."""
    taper = np.outer(*(np.hanning(n) for n in image.shape[:2]))
    down, across = (abs(np.fft.fft2(s * taper)) ** 2 for s in np.gradient(image.mean(axis=2)))
    return down + across


def around(power: np.ndarray, reach: int) -> np.ndarray:
    return sliding_window_view(np.pad(power, reach, "wrap"), (2 * reach + 1,) * 2)


def lattice(sample: np.ndarray, output: np.ndarray) -> float | None:
    own = spectrum(sample)
    peaks = own == around(own, 1).max(axis=(2, 3))
    peaks &= own > PROMINENCE * np.median(around(own, 4), axis=(2, 3))
    if own[peaks].sum() < 0.04 * own.sum():
        return None
    rng = np.random.default_rng(0)
    parts = sliding_window_view(output, sample.shape)[:, :, 0]
    kept = []
    for y, x in rng.integers(parts.shape[:2], size=(40, 2)):
        power = around(spectrum(parts[y, x]), 1)[peaks].max(axis=(1, 2))
        kept.append(power.sum() / own[peaks].sum())
    return min(1.0, float(np.mean(kept)))


def quantiles(image: Image.Image) -> np.ndarray:
    pixels = np.asarray(image).reshape(-1, 3)[::7]
    return np.quantile(pixels, np.linspace(0.01, 0.99, 50), axis=0)


def judge(sample: Image.Image, output: Image.Image) -> dict[str, float | None]:
    factor = max(1, round((sample.width * sample.height) ** 0.5 / WORKING_SIDE))
    misfit, coverage = misfit_and_coverage(shrink(sample, factor), shrink(output, factor))
    bands = band_energy(output) / band_energy(sample)
    own = min(peak_correlation(shrink(sample, factor)), 0.98)
    repeat = (peak_correlation(shrink(output, factor)) - own) / (1 - own)
    scores = {
        "misfit": misfit,
        "coverage": coverage,
        "contrast": bands[abs(bands - 1).argmax()],
        "repeat": np.clip(repeat, 0, 1),
        "colour": abs(quantiles(sample) - quantiles(output)).mean(),
        "lattice": lattice(soften(sample, factor), soften(output, factor)),
    }
    return {name: None if v is None else round(float(v), 2) for name, v in scores.items()}


def main() -> None:
    if len(sys.argv) < 3:
        sys.exit(__doc__)
    Image.MAX_IMAGE_PIXELS = None
    sample = Image.open(sys.argv[1]).convert("RGB")
    for path in sys.argv[2:]:
        print(json.dumps({"output": path, **judge(sample, Image.open(path).convert("RGB"))}))


if __name__ == "__main__":
    main()
