"""What a simulation of delays says, and its layout."""
