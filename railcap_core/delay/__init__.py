"""Knock-on delay: how the lateness of some trains spreads to others, on a network or a corridor."""
