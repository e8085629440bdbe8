"""Finding the patterns of bricks, tiles or boards that a sample may have. It only proposes them."""
