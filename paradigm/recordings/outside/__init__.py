"""Recordings that a lab made with its own software, and where each run lies in them."""
