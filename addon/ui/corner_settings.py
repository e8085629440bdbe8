"""The four corners. They mark one picture, and must never pass to another unnoticed."""

import os
from collections.abc import Iterable

from bpy.types import Context

from ...core.protocol.samples import PhotographSettings
from ..data import active
from ..data.fingerprints import checksum
from ..data.settings_types import Settings, settings_of
from ..jobs.inputs import absolute
from ..materials.linked_images import material_images


def chosen_picture(context: Context) -> int:
    """A number for the sidebar's picture. A material that was straightened from it has another."""
    settings = settings_of(context)
    if settings.source == "FILE":
        path = settings.filepath  # a relative one stays the same when the project moves
        return checksum([path if path.startswith("//") else os.path.realpath(absolute(path))])
    images = [settings.image] if settings.image else []
    if settings.source == "MATERIAL":
        images = list(material_images(active.material(context)).values())
    return checksum([(image.name, image.size[:]) for image in images])


def release(settings: Settings, context: Context) -> None:
    """What the artist has just set is for whichever picture is synthesized next."""
    settings.corners_sample = 0


def are_for_another(settings: Settings, picture: int) -> bool:
    return settings.corners_sample not in (0, picture)


def are_placed_on(settings: Settings, picture: int) -> bool:
    """Whether they were dragged on this picture or used on it, or have been typed in since."""
    typed = not settings.corners_sample and settings.use_corners
    return typed or settings.corners_sample == picture


def place(settings: Settings, corners: Iterable[float], picture: int) -> None:
    settings.use_corners, settings.corners = True, tuple(corners)
    settings.corners_sample = picture


def leave_out_stale(context: Context, preparation: PhotographSettings) -> int:
    """Take another picture's corners out of a request. It returns the picture, for `settle`."""
    settings, picture = settings_of(context), chosen_picture(context)
    if are_for_another(settings, picture):
        preparation["corner_shares"], preparation["straighten"] = None, settings.straighten
    return picture


def settle(settings: Settings, picture: int) -> list[str]:
    """After a synthesis of this picture, or with 0 of none of the sidebar's. It returns notes."""
    if not (picture and settings.use_corners):
        return []
    if not are_for_another(settings, picture):
        settings.corners_sample = picture
        return []
    placed_on, settings.use_corners = settings.corners_sample, False
    settings.corners_sample = placed_on
    return ["The corners were placed on another picture, so Corners is now off"]
