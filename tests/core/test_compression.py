import numpy as np
import pytest

from patchfield.core import bake, load_recipe, save_recipe, synthesize
from patchfield.core.demo import samples
from patchfield.core.model.sample import Sample
from patchfield.core.model.trimming import trimmed
from patchfield.core.storage.bits import pack_columns, pack_steps, unpack_columns, unpack_steps
from patchfield.core.storage.summary import describe
from support import noise


def test_packing_loses_nothing():
    rng = np.random.default_rng(0)
    for bits in range(33):
        table = rng.integers(2**bits, size=(*rng.integers(1, 9, 2), 3), dtype=np.uint32)
        packed = pack_columns(table)
        assert np.array_equal(unpack_columns(packed, table.shape, "uint32"), table)
        assert len(packed) <= 9 + -(-table.size * bits // 8)
    for shape, top in [((1, 2), 1), ((7, 5), 256), ((9000, 97), 12)]:
        cuts = rng.integers(top, size=shape, dtype=np.uint8)
        assert np.array_equal(unpack_steps(pack_steps(cuts), shape[1], cuts.size), cuts)


# The paper has 0.40 for a feather. Patches that keep to the size asked for take 0.4017.
@pytest.mark.parametrize(("method", "limit"), [("feather", 0.4018), ("quilt", 0.97)])
@pytest.mark.parametrize("kind", ["noise", "tiling", "photograph"])
def test_the_bit_rates_are_near_those_of_the_paper(method, limit, kind):
    stones = samples.stones(64 if kind == "tiling" else 100).maps["color"][:64, :64]
    sample = Sample({"color": noise(64, 64) if kind == "noise" else stones})
    facts = describe(synthesize(sample, method, tile=(512, 512), patch=36, overlap=14))
    assert (24 * 64 * 64 + 8 * facts["table_bytes"]) / 512**2 <= limit
    assert facts["bits_per_pixel"] <= limit


@pytest.mark.parametrize("crop", [400, 390])  # one that tiles, and one that does not
@pytest.mark.parametrize("method", ["quilt", "feather", "compat", "interchange", "stitch"])
@pytest.mark.quick("quilt-400", "compat-390", "interchange-390", "stitch-400")
def test_trimming_keeps_the_bake_and_shrinks_the_file(method, crop, tmp_path):
    sample = Sample({r: a[:crop, :crop] for r, a in samples.stones(400).maps.items()})
    tile = None if method == "interchange" else (90, 70)
    for seed in range(2):
        whole = synthesize(sample, method, seed, tile, patch=40, patches=12)
        save_recipe(whole, tmp_path / "whole")
        save_recipe(trimmed(whole), tmp_path / "less")
        less = load_recipe(tmp_path / "less")
        for role, pixels in bake(whole, (500, 400), (-77, -150), 3).items():
            assert np.array_equal(bake(less, (500, 400), (-77, -150), 3)[role], pixels)
        assert (tmp_path / "less").stat().st_size < 0.6 * (tmp_path / "whole").stat().st_size
        assert describe(less)["recipe_bytes"] < 0.6 * describe(whole)["recipe_bytes"]
        assert less.unit_width == crop


def test_trimming_keeps_bent_patches_and_an_unused_sample(bent, stones):
    unused = synthesize([stones, stones], tile=(100, 100), guide=np.zeros((1, 1)))
    for recipe in (bent, unused):
        assert np.array_equal(bake(trimmed(recipe))["normal"], bake(recipe)["normal"])
    assert trimmed(unused).samples[1].size == (1, 1)
