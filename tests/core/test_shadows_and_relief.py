"""What a lone photograph needs: its shadow or glare left out, and a guess of its relief."""

import numpy as np
import pytest

from patchfield.core import bake, load_sample, synthesize
from patchfield.core.base.depth import convert
from patchfield.core.editing.thumbnails import OUTLINE, marked_sample
from support import SHARED, needs_shared, noise, save
from support.floors import grid

SIDE = 256
Y, X = np.indices((SIDE, SIDE)) / SIDE
SHADOW = np.hypot(X - 0.25, Y - 0.8) < 0.2
GLARE = np.exp(-((X - 0.5) ** 2 + (Y - 0.5) ** 2) / 0.01)


def ground():
    return convert(60 + noise(SIDE, SIDE) // 4 + np.uint8([40, 20, 0]), np.float32, color=True)


def photograph(folder, light):
    return save(folder / "photo.png", convert(light.astype(np.float32), np.uint8, color=True))


def cell_means(sample):
    baked = bake(synthesize(sample, "quilt"), (768, 768))["color"]
    return baked.reshape(24, 32, 24, 32, 3).mean(axis=(1, 3))


@pytest.mark.parametrize(
    ("what", "gain", "added"),
    [
        ("a shadow at the top left", np.where(SHADOW, 1 / 3.3, 1), 0 * X),
        ("glare in the middle", 1 + 0 * X, GLARE),
    ],
)
def test_a_shadow_or_glare_is_named_marked_and_left_out(tmp_path, what, gain, added):
    clean = cell_means(load_sample(photograph(tmp_path, ground())))
    path = photograph(tmp_path, ground() * gain[..., None] + added[..., None])
    spoiled, flat = load_sample(path), load_sample(path, flatten=True)
    assert all(what in " ".join(sample.notes) for sample in (spoiled, flat))
    assert (marked_sample(synthesize(spoiled, "feather")) == OUTLINE).all(axis=2).any()
    cells = cell_means(flat)
    assert cells.mean(2).std() <= 1.3 * clean.mean(2).std() < cell_means(spoiled).mean(2).std()
    assert cells.mean(axis=(0, 1)) == pytest.approx(clean.mean(axis=(0, 1)), rel=0.02)


@pytest.mark.parametrize("dark", [np.sin(40 * X) * np.sin(40 * Y) > 0.5, abs(X - 0.5) < 0.04])
def test_scattered_stains_and_a_stripe_are_texture(tmp_path, dark):
    light = ground() * np.where(dark, 1 / 3.3, 1)[..., None]
    assert load_sample(photograph(tmp_path, light)).unlike is None


@needs_shared
def test_few_clean_pictures_are_said_to_have_a_shadow():
    paths = list((SHARED / "library").glob("*/*.jpg"))
    assert len(paths) == 80
    assert sum(load_sample(path).unlike is not None for path in paths) <= 4


@pytest.mark.parametrize("mortar", [20, 230])
def test_joints_lie_low_whatever_their_colour_and_tone_is_no_height(tmp_path, mortar):
    units = grid(384, 4, 12, 0.5)
    shifts = [(y - 2, x - 2) for y, x in np.ndindex(5, 5)]
    face = np.all([units == np.roll(units, shift, (0, 1)) for shift in shifts], axis=0)
    tones = np.random.default_rng(0).uniform(90, 150, units.max() + 1)
    color = np.where(face, tones[units], mortar)[..., None] + noise(384, 384) // 16
    path = save(tmp_path / "wall.png", color.astype(np.uint8))
    sample = load_sample(path, relief=True)
    assert "guess: its joints lie low" in " ".join(sample.notes)
    height = sample.maps["height"][..., 0] / 65535
    levels = [np.median(height[face & (units == unit)]) for unit in range(len(tones))]
    depth = np.mean(levels) - np.median(height[~face])
    assert depth > 0.15 and np.ptp(levels) < 0.1 * depth
    # A brick's upper edge faces up, as OpenGL has it.
    upper_edge = face & ~np.roll(face, -1, 0)
    assert np.median(sample.maps["normal"][upper_edge][:, 1]) > 140
    assert set(load_sample(path).maps) == {"color"}


def test_without_joints_darker_is_lower_unless_it_is_inverted(tmp_path):
    path = photograph(tmp_path, ground())
    guess, inverted = load_sample(path, relief=True), load_sample(path, invert_relief=True)
    brightness = guess.maps["color"].mean(axis=2).ravel()
    agreement = [np.corrcoef(brightness, s.maps["height"].ravel())[0, 1] for s in (guess, inverted)]
    assert agreement[0] > 0.2 and agreement[1] == pytest.approx(-agreement[0], abs=0.01)
    assert set(bake(synthesize(guess), (32, 32))) == {"color", "height", "normal"}


def test_a_set_keeps_its_own_relief(stones_folder):
    own, asked = load_sample(stones_folder), load_sample(stones_folder, relief=True)
    assert "height" in own.maps and asked.notes == own.notes
    assert all(np.array_equal(asked.maps[role], own.maps[role]) for role in asked.maps)
