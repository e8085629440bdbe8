"""Patchfield: endless materials from one photograph or PBR set.

Blender enters here. `patchfield.core` works without Blender, so `addon` loads only on request.
"""


def register() -> None:
    from . import addon

    addon.register()


def unregister() -> None:
    from . import addon

    addon.unregister()
