"""The types that mypy sees for Patchfield's settings are those that Blender registers."""

import pytest

from patchfield.addon.data import settings_types, terrain_types
from patchfield.addon.terrain.settings import PatchfieldLayer, PatchfieldTerrain
from patchfield.addon.ui.properties import PatchfieldFile, PatchfieldSettings

PLAIN = {"BOOLEAN": bool, "INT": int, "FLOAT": float, "STRING": str}


@pytest.mark.parametrize(
    ("protocol", "group"),
    [
        (settings_types.ListedFile, PatchfieldFile),
        (settings_types.Settings, PatchfieldSettings),
        (terrain_types.Layer, PatchfieldLayer),
        (terrain_types.Terrain, PatchfieldTerrain),
    ],
)
def test_each_setting_is_typed_as_it_is_registered(protocol, group):
    typed, inherited = protocol.__annotations__, {"name", "id_data", "rna_type"}
    registered = {p.identifier: p for p in group.bl_rna.properties if p.identifier not in inherited}
    assert set(typed) - inherited == set(registered)
    for name, found in registered.items():
        if found.type in PLAIN and not getattr(found, "is_array", False):
            assert typed[name] is PLAIN[found.type], name
        elif found.type == "ENUM" and typed[name] is not str:
            assert list(typed[name].__args__) == found.enum_items.keys(), name
