"""A second criterion beside the cost: each worker's ranks of the jobs. Internal."""
