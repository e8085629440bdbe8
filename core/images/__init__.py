"""Image files. `reading` and `writing` are the ways in; `decoding` says which library reads what."""
