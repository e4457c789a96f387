"""A problem in its users' terms: ids, fields, rules and revisions, on top of the engine's slots. Internal.

`Parts` holds what the problem is, a `Change` edits that, and `Model` solves it one revision at a time.
"""
