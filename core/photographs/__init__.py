"""Mending a photograph: its perspective, lighting, shadows and relief."""
