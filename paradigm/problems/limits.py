"""How large a protocol may be. Each limit is far above real use; docs/language.md lists them."""

FILE_BYTES = 1_000_000
NESTING = 40
"""The greatest depth of YAML collections, expressions, and stimuli or parts inside each other."""
NODES = 100_000
"""The most YAML values in one file, with every alias counted in full."""
INCLUDED_FILES = 50
EXPRESSION_LENGTH = 2_000
"""The most characters in one expression."""
EXPRESSION_COST = 200_000
"""The most items and characters that one expression may make or look at."""
NUMBER = 1e18
"""The largest magnitude of a result."""
TRIALS = 200_000
OPEN_REPETITIONS = 10_000
"""The most repetitions of a loop that only `until` or `for` ends."""
STEPS = 2_000_000
"""The most phases, assignments and repetitions in one session."""
PICTURES = 5_000
"""The most pictures on the screen at once."""
SECONDS = 86_400
"""The greatest length of one phase or sound."""
