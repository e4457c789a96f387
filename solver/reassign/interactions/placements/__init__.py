"""What the searches work on: the objective, a placement, and what its moves would cost."""
