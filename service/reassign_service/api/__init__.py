"""Routes and wire models."""
