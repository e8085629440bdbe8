from dataclasses import replace

import numpy as np
import pytest

from patchfield.core import synthesize
from patchfield.core.demo import samples
from patchfield.core.images.writing import write_maps
from patchfield.core.synthesis.stitch.laying import Round
from patchfield.core.synthesis.stitch.source_sampler import SourceSampler
from patchfield.core.synthesis.stitch.stitcher import Stitcher
from support import noise, with_maps
from support.floors import units_recipe


@pytest.fixture(scope="session")
def stones():
    return samples.stones(128)


@pytest.fixture(scope="session")
def recipe(stones):
    return synthesize(stones, "quilt")


@pytest.fixture(scope="session")
def interchange(stones):
    return synthesize(stones, "interchange", patches=200)


@pytest.fixture(scope="session")
def stitched(stones):
    return synthesize(stones, "stitch", tile=(301, 260), bend=3)


@pytest.fixture(scope="session")
def bent():
    """A field on a coarse mesh, with patches that fit badly and so bend much."""
    recipe = synthesize(samples.stones(700), "stitch", tile=(803, 799))
    stitcher = Stitcher(recipe.tables, [SourceSampler(recipe.sample)])
    for _ in range(2):
        centres = stitcher.grid_centres(30)
        sources = stitcher.rng.integers(150, 550, (len(centres), 1, 2))
        how = Round(0, 1, 0, -1, 4.0, 12)
        stitcher.lay_from(centres, 0, 30, how, sources, np.ones((len(centres), 1)))
    assert recipe.tables.spacing == 3
    assert recipe.tables.bends.any(axis=2).mean() > 0.01
    return recipe


@pytest.fixture(scope="session")
def of_kind(stones, recipe, interchange, bent):
    """Recipes whose colour is noise, which shows any texel that is read from the wrong place."""
    recipes = {
        "endless": recipe,
        "feather": synthesize(stones, "feather", tile=(301, 173)),
        "compat": synthesize(stones, "compat", tile=(301, 173)),
        "interchange": interchange,
        "unlimited": interchange.with_tables(replace(interchange.tables, layouts=0)),
        "field": bent,
        "units": units_recipe("slabs"),
    }
    return {
        kind: with_maps(one, **one.sample.maps | {"color": noise(*one.sample.size)})
        for kind, one in recipes.items()
    }


@pytest.fixture(scope="session")
def stones_folder(stones, tmp_path_factory):
    folder = tmp_path_factory.mktemp("samples") / "pebbles é"
    write_maps(stones.maps, folder)
    return folder


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """A test that is marked `quick` names the cases that stand for it. The others are slow."""
    for item in items:
        if (quick := item.get_closest_marker("quick")) and item.callspec.id not in quick.args:
            item.add_marker(pytest.mark.slow)
