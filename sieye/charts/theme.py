"""Colours that read on a light page, a dark page and paper alike.

A chart sets no background and no colour of axes or legends, so it takes those of the page that shows it.
"""

BLUE = "#2f8fdd"
ORANGE = "#e8820c"
GREEN = "#2f9e6b"
RED = "#e5484d"
PURPLE = "#9b6cdb"
TEAL = "#12a5b8"
GREY = "#808a96"
"""For guides, and for text marks, which are black unless told otherwise."""

SERIES = (BLUE, ORANGE, GREEN, PURPLE, RED, TEAL, GREY)
SCREEN = "#0b1118"
"""Behind an eye, in either theme, as on an oscilloscope."""
