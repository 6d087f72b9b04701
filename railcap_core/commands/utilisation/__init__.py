"""The commands that put trains on the track."""
