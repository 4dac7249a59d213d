"""A sitting with real devices, from preflight to export."""

import logging

# Outside a sitting there is no diagnostic log, and `logging` would print to the console instead.
logging.getLogger(__name__).addHandler(logging.NullHandler())
