"""Slips: a protocol is valid, but its text alone shows that it does something else than meant."""
