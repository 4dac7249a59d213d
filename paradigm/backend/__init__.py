"""The processes that work for the launcher, and what each of its pages asks of them."""
