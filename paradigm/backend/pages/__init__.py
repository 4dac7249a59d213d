"""What each of the launcher's pages asks of a backend process."""
