"""Comparing a run's events with what a photodiode, a microphone or a trigger channel recorded."""
