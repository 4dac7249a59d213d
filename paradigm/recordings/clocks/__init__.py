"""Bringing each stream's stamps to the clock of the machine that ran the experiment."""
