"""The repair for a few workers with many jobs each, in time that does not grow with the jobs."""
