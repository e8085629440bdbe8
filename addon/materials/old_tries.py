"""Clearing away old tries, of which there may be hundreds. The last few stay, and any that were worked on."""

import bpy
from bpy.types import ID, Material

from ..data import stored_recipe
from ..data.blender_types import has_key
from ..data.datablocks import discard
from ..data.fingerprints import checksum, fingerprint, is_untouched, parts

KEPT = 5
_TRY = "patchfield_try"
_SHIELDED = "patchfield_shielded"  # on a try whose fake user is Patchfield's, not the artist's


def note(material: Material) -> None:
    """Count this new material as a try, and remove the oldest that nothing uses and nobody has changed."""
    earlier = [m for m in bpy.data.materials if m.get(_TRY) and not m.library]
    earlier.sort(key=lambda m: m[_TRY][0])
    material[_TRY] = [earlier[-1][_TRY][0] + 1 if earlier else 0, _fingerprint(material)]
    for old in [m for m in earlier if m.users == m.use_fake_user][:-KEPT]:
        if _is_spare(old):
            used = parts(old)
            bpy.data.materials.remove(old)
            discard(*used)
        else:
            del old[_TRY]  # it is the artist's from now on


def shield(material: Material) -> None:
    """Keep a replaced material in the file."""
    if has_key(material, _TRY):
        material[_SHIELDED] = not material.use_fake_user
    material.use_fake_user = True


def _is_spare(material: Material) -> bool:
    """Whether a try is unchanged, and the artist has not asked to keep it.

    The first release's fingerprints missed most changes. They never match, so its tries stay.
    """
    return (
        (not material.use_fake_user or bool(material.get(_SHIELDED)))
        and material[_TRY][1] == _fingerprint(material)
        and all(is_untouched(part) for part in _all_parts(material) if part.id_type != "IMAGE")
    )


def _fingerprint(material: Material) -> int:
    """Return a checksum of a material's settings, nodes, recipe and images, and of which part lies where."""
    node, used = stored_recipe.group_node(material), _all_parts(material)
    facts = [
        material.name,
        fingerprint(material),
        node and stored_recipe.tables_text(node.node_tree),
    ]
    for item in (material, *used):
        facts += [item.name, fingerprint(item) if item.id_type == "IMAGE" else 0]
        facts += sorted(part.name for part in parts(item))
    return checksum([facts, [part.use_fake_user for part in used]])


def _all_parts(item: ID) -> list[ID]:
    found = {deeper for part in set(parts(item)) for deeper in (part, *_all_parts(part))}
    return sorted(found, key=lambda part: (part.id_type, part.name_full))
