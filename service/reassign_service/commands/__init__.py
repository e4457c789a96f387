"""What the commands do. `cli` imports these only when it needs them."""
