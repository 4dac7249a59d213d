"""What the models say about their keys, for editors and for the manual's reference."""
