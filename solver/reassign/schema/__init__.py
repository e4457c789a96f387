"""What a problem is described with: its fields, its settings and a whole state. Data only, and no numba."""
