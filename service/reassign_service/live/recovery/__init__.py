"""Snapshots, and bringing a replica up to its journal."""
