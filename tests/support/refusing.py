"""Imitating a folder that refuses new files, as Windows has them."""

import os
from pathlib import Path
from types import SimpleNamespace

import pytest


def refuse_files(folder, monkeypatch):
    """Windows calls such a folder writable, so `tempfile` tries other names there almost for ever."""
    tries = []

    def refusing(function):
        def call(path, *arguments, **options):
            if Path(path).parent == folder:
                tries.append(path)
                if len(tries) > 100:
                    pytest.fail(f"{folder} was tried again and again")
                raise PermissionError(13, "Access is denied")
            return function(path, *arguments, **options)

        return call

    folder.mkdir(parents=True, exist_ok=True)
    for name in ("open", "mkdir"):
        monkeypatch.setattr(os, name, refusing(getattr(os, name)))
    monkeypatch.setattr("tempfile._os", SimpleNamespace(**vars(os) | {"name": "nt"}))
