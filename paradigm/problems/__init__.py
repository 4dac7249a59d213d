"""Errors and warnings that name a place in the user's file, and the wording of messages."""
