"""What all panels share."""

from . import properties, report, tools

CLASSES = (*properties.CLASSES, *report.CLASSES, *tools.CLASSES)
