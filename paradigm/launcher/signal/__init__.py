"""The Signal page, and the view of the EEG that it shares with the Run page."""
