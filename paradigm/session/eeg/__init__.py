"""Looking at the EEG as it arrives: for `doctor`, for a sitting, and for the launcher."""
