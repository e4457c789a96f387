"""Road networks: the quickest times between locations, from hub labels that all of a network's problems share."""
