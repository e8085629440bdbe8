"""The values that settings can take, for those who must list them without importing numba or pillow."""

METHODS = ("auto", "quilt", "feather", "interchange", "stitch")
DEFAULT_VARIETY = 0.1
DEFAULT_PATCHES = 600
DEFAULT_INCIDENCE = 0.25
DEFAULT_LAYOUTS = 40

# What the transparency of a colour map means.
ALPHA_USES = ("auto", "hole", "cutout", "ignore")

BASE_CHOICES = 4  # candidates for the repeating tile of an interchange recipe
