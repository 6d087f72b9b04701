"""The layout of corridor results."""
