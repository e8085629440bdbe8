"""Photographs with a known tilt and perspective."""

import numpy as np
from PIL import Image


def camera(size, degrees=0, keystone=(0, 0)):
    """From a place in a photograph of this size to its place on the surface, from their centres."""
    cos, sin = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    matrix = np.array([[cos, sin, 0], [-sin, cos, 0], [*np.divide(keystone, size), 1]])
    return matrix @ [[1, 0, -size[0] / 2], [0, 1, -size[1] / 2], [0, 0, 1]]


def surface_places(size, degrees=0, keystone=(0, 0)):
    """Where on the surface each pixel's centre is, as (height, width, 2)."""
    x, y = np.meshgrid(np.arange(size[0]) + 0.5, np.arange(size[1]) + 0.5)
    seen = np.dstack([x, y, np.ones_like(x)]) @ camera(size, degrees, keystone).T
    return seen[..., :2] / seen[..., 2:]


def photograph(pixels, size, degrees=0, keystone=(0, 0)):
    """Of 8-bit colour that tiles."""
    margin = max(size) // 3
    surface = np.pad(pixels, ((margin, margin), (margin, margin), (0, 0)), "wrap")
    y, x = (side // 2 for side in surface.shape[:2])
    matrix = [[1, 0, x], [0, 1, y], [0, 0, 1]] @ camera(size, degrees, keystone)
    numbers = tuple(matrix.ravel()[:8] / matrix[2, 2])
    image = Image.fromarray(surface)
    return np.asarray(image.transform(size, Image.PERSPECTIVE, numbers, Image.BICUBIC))
