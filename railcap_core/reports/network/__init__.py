"""The layout of network results."""
