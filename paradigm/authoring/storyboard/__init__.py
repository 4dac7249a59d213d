"""`preview`: each trial's pictures, sounds and events on a timeline, as one page."""
