"""The values that settings can take, for those who must list them without importing numba or pillow."""

METHODS = ("auto", "quilt", "feather", "compat", "interchange", "stitch", "units")
SEARCHES = ("auto", "exact", "tree")
AXES = ("x", "y")
FORMATS = ("png", "tiff", "exr")
NORMAL_STYLES = ("gl", "dx")
PACKINGS = ("gltf", "unreal", "unity", "terrain3d")
BONDS = ("grid", "running", "random", "herringbone")  # in which faces are laid
DEFAULT_JOINT = 0.015  # of a face's narrower side
DEFAULT_JOINT_COLOR = (128, 124, 118)
SHADERS = ("osl", "glsl")
DEFAULT_SIZE = (2048, 2048)  # of an endless recipe's bake
DEFAULT_BLOCKS = 256
MAX_BLOCKS = 512
DEFAULT_VARIETY = 0.1
DEFAULT_PATCHES = 600
DEFAULT_INCIDENCE = 0.25
DEFAULT_LAYOUTS = 40
MAX_UNITS_ACROSS = 256  # rows or columns that an artist can give

# What the transparency of a colour map means.
ALPHA_USES = ("auto", "hole", "cutout", "ignore")

BASE_CHOICES = 4  # candidates for the repeating tile of an interchange recipe

GUESSED_RELIEF = "Its relief is a guess"  # how the note about a guessed relief starts
