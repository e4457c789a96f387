"""This process's copy of a problem, and the view of its last stored revision."""
