"""What all panels share."""

from . import memory, properties, report, stored_icons, tools

__all__ = ["CLASSES", "memory", "stored_icons"]

CLASSES = (*properties.CLASSES, *report.CLASSES, *tools.CLASSES)
