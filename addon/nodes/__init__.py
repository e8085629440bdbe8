"""Node groups of stock nodes that read a recipe."""
