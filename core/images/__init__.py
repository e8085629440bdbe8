"""Image files. pillow takes 8-bit ones; OpenImageIO, loaded on demand, takes all deeper ones."""
