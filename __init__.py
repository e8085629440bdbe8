"""Patchfield: endless materials from one photograph or PBR set.

Blender enters here. `patchfield.core` works without Blender, so `addon` loads only on request.
"""


def register() -> None:
    from . import addon

    addon.register()


def unregister() -> None:
    from . import addon

    addon.unregister()


# Blender's glTF exporter looks for these two names in each enabled add-on.
def glTF2_pre_export_callback(settings: dict[str, object]) -> None:
    from .addon.baking import gltf_export

    gltf_export.before_export(settings)


def glTF2_post_export_callback(settings: dict[str, object]) -> None:
    from .addon.baking import gltf_export

    gltf_export.after_export()
