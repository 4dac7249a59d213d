"""Quantities, `$…` expressions, their functions and random numbers. No YAML and no pydantic."""
