"""Turning the files that the user picked into a `Sample`."""
