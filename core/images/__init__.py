"""Reading and writing image files. Start at `reading` and `writing`; `decoding` picks the library."""
