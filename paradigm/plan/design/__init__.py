"""Which rows a design has, how often each occurs, their order, and what is drawn for each."""
