"""Callers' numbers, ids and pandas tables, checked and made plain. The client shares these, so they need no numba."""
