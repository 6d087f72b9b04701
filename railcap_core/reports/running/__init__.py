"""The layout of running results."""
