"""What helps to write a protocol: the catalogue, `new`, completion and the storyboard."""
