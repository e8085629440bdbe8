"""The method `units`: laying a pattern anew, and filling each of its places with a whole unit."""
