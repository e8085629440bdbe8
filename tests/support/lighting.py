"""Lit renders, for telling whether a bake looks like its material."""

import bpy
import numpy as np

from support.rendering import render


def lit(side=64):
    if "Sun" not in bpy.data.objects:
        sun = bpy.data.objects.new("Sun", bpy.data.lights.new("Sun", "SUN"))
        sun.rotation_euler, sun.data.energy = (0.7, 0.4, 0), 3
        bpy.context.scene.collection.objects.link(sun)
    scene = bpy.context.scene
    scene.cycles.max_bounces = 0
    return render(side, samples=16, filtered=True)


def correlation_and_ratio(one, other):
    """Of two renders: their correlation, and the ratio of their brightness."""
    return np.corrcoef(one.ravel(), other.ravel())[0, 1], one.mean() / other.mean()
