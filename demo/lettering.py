"""What the manual's pictures share in their labels."""

from PIL import Image, ImageDraw

PAPER = "#16181c"


def tag(picture: Image.Image, text: str, top: int = 0) -> None:
    """A label on a dark plate at the left edge."""
    pen, size = ImageDraw.Draw(picture), 28
    pen.rectangle((0, top, pen.textlength(text, font_size=size) + 28, top + 44), PAPER)
    pen.text((14, top + 31), text, "white", anchor="ls", font_size=size)
