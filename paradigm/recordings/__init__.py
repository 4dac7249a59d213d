"""Reading recordings, with their clocks, gaps and channels, and matching their markers."""
