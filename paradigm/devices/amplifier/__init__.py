"""Amplifiers with no person on them: a simulated one, and one that replays a recording."""
