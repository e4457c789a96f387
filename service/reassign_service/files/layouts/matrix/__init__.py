"""Detectors for a table with a row for each worker and a column for each job, or the other way round."""
