import pytest

from patchfield.core import demo_samples, synthesize
from patchfield.core.images.writing import write_maps


@pytest.fixture(scope="session")
def stones():
    return demo_samples.stones(128)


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
def stones_folder(stones, tmp_path_factory):
    folder = tmp_path_factory.mktemp("samples") / "pebbles é"
    write_maps(stones.maps, folder)
    return folder
