"""Read JSON of any length in pieces, as it arrives."""
