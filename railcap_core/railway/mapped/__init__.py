"""Real infrastructure from a map: routes over its track, and what lies along them."""
