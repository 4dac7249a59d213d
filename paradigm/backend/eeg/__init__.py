"""Reading, filtering and judging the EEG for the launcher's view of it."""
