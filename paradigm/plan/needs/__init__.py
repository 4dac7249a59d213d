"""What a protocol can need on any path, worked out without playing a session."""
