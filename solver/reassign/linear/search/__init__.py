"""Shortest augmenting paths. A search reads costs only through `core.scanner`, so it is the same for every layout."""
