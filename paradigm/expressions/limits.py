"""How large a protocol may be. Each limit is far above real use; docs/language.md lists them."""

FILE_BYTES = 1_000_000
NESTING = 40
"""Of YAML collections, of expressions, and of stimuli or parts inside each other."""
NODES = 100_000
"""YAML values in one file, with every alias counted in full."""
INCLUDED_FILES = 50
EXPRESSION_LENGTH = 2_000
EXPRESSION_COST = 200_000
"""Items and characters that one expression may make or look at."""
NUMBER = 1e18
TRIALS = 200_000
OPEN_REPETITIONS = 10_000
"""Of a loop that only `until` or `for` ends."""
STEPS = 2_000_000
"""Phases, assignments and repetitions in one session."""
PICTURES = 5_000
"""On the screen at once."""
SECONDS = 86_400
"""Of one phase or sound."""
