"""A seeded generator of Network Rail's raw feeds, with the truth beside them.

It shares no code with the readers, the matcher or the predictor, so that it cannot agree with them by accident.
"""
