"""From a queued write to a stored revision."""
