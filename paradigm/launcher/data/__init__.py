"""The Data page: what has been recorded, and its exports."""
