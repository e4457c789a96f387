"""Each change to a problem is stored here, and the lines whose conditions it may break are put on the stack."""
