"""What a map can be for, and how readers mix it."""

ROLES = (
    "color",
    "normal",
    "roughness",
    "metallic",
    "height",
    "ao",
    "specular",
    "emission",
    "alpha",
)

# Roles that are mixed in linear light. Their integer maps are stored as sRGB, their float maps as linear.
COLOR_ROLES = ("color", "emission")


def output_name(role: str) -> str:
    """Return the name of a role's socket, or of its output in a shader."""
    return "AO" if role == "ao" else role.title()


def channel_counts(role: str) -> tuple[int, ...]:
    """The numbers of channels that a map of this role may have."""
    if role == "normal":
        return (3,)
    return (1, 3) if role in COLOR_ROLES else (1,)
