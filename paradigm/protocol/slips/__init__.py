"""Warnings that a protocol's text alone shows. `search.py` runs them all."""
