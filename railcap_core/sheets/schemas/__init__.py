"""What each sheet holds."""
