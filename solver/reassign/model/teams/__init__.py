"""What stands between a problem with teams or quotas and its circulation: the repair, and the check of it."""
