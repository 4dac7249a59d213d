"""Finding the samples that a stream lost, and leaving room for them."""
