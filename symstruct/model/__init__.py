"""What a structure is, and what can be asked of it. Nothing here solves it."""
