"""Sessions on a virtual clock, with stand-ins for the participant."""
