"""A .blend can name a sample that the system refuses even to look for, as in another user's folder."""

from types import SimpleNamespace

import pytest

from patchfield.addon.jobs import inputs


@pytest.mark.parametrize("suffix", [".png", ".zip"])
def test_the_sidebar_still_lists_its_files(tmp_path, suffix):
    refused = tmp_path / ("a" * 300 + suffix)  # permissions would not stop an administrator
    files = [SimpleNamespace(name="wall.png", kind="color")]
    settings = SimpleNamespace(filepath=str(refused), files=files)
    assert [file.path for file in inputs.listed_files(settings)] == [tmp_path / "wall.png"]
