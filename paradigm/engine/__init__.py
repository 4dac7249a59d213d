"""Plays a plan frame by frame, against the interfaces in `ports.py`, and emits records."""
