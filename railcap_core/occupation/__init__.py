"""How trains hold track: blocking times and compression. Times are seconds from midnight."""
