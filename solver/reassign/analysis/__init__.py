"""Read-only answers about the current matching. Internal."""
