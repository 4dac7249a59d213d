"""The Author page: writing a protocol beside its storyboard."""
