"""The worked examples, and made-up feeds."""
