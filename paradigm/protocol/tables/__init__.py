"""Condition tables: from the bytes of a file to rows of values. `table.py` is the way in."""
