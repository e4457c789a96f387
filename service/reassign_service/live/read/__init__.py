"""Answers about a problem that is up to date."""
