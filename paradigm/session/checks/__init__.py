"""What `check` and preflight look for in an explored session. Each module has one subject."""
