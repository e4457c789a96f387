"""Costs that depend on which other pairs are chosen, and the searches for them. Internal."""
