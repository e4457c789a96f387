"""Detectors for workers and jobs with locations."""
