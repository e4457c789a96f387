"""What the engine holds, and the basic operations on it. Nothing here asks how the costs are laid out."""
