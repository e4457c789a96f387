"""Detectors. Each proposes the parts of a `Reading` that the user has not stated, or asks a question."""
