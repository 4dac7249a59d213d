"""The Start page: choosing a protocol and a participant, and seeing that all is ready."""
