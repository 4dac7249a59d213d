"""The dataset's file names, the journals, and resuming from them."""
