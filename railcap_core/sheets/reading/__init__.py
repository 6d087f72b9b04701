"""From cells to checked tables."""
