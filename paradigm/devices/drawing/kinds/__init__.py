"""One module for each kind of picture, with its `KindPainter`. The painter finds them here."""
