"""Check the optimality conditions from the stored costs, sharing no loop with the repair."""
