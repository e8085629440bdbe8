"""What a terrain material needs worked out beforehand: packed maps, and the tables of shared patches."""
