"""The notes under the first panel's button. Those that do not fit are in a folded panel."""

import re

from bpy.types import Context, Material

from ...core.base.options import GUESSED_RELIEF
from ..data import active, stored_recipe
from ..data.settings_types import memory_of, settings_of
from ..data.terrain_types import terrain_settings
from ..jobs.interruptions import LOADED
from ..ui.sidebar import wrapped
from ..ui.unit_settings import shown_tone

_MOST_LINES = 5  # with more, the last panels' headers would leave a small screen


def shown_notes(context: Context) -> tuple[list[str], list[str]]:
    """Return the notes that fit in the first panel, and the rest. The first note always shows."""
    scene, material = settings_of(context), active.in_hand(context)
    notes = [LOADED] if scene.notes == LOADED else []
    if material and scene.pending_on != material.name:
        notes += notes_of(material)
    lines = 0
    for count, note in enumerate(notes):
        lines += len(wrapped(context, note, "INFO"))
        if count and lines > _MOST_LINES:
            return notes[:count], notes[count:]
    return notes, []


def notes_of(material: Material) -> list[str]:
    memory = memory_of(material)
    notes = [*memory.notes.splitlines(), *stored_recipe.notes(material)]
    notes.sort(key=lambda note: note.startswith(GUESSED_RELIEF))  # warnings matter more
    if shown_tone(memory):
        notes = [note for note in notes if "(--tone)" not in note]
    for layer in terrain_settings(material).layers:
        notes += [f"{layer.name}: {note}" for note in stored_recipe.notes(layer.material)]
    if terrain_settings(material).layers:  # the advice is about controls that a terrain lacks
        notes = [re.split(r"\. |; ", note)[0] if "(--" in note else note for note in notes]
    return list(dict.fromkeys(re.sub(r" \(--[a-z-]+\)", "", note) for note in notes))
