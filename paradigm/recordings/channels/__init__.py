"""What each channel of a stream or file really is, and where it lies on the head."""
