"""The forms in which the journal holds changes, and a snapshot holds a problem."""
