"""The arrays of each layout, and the loops that read and write them."""
