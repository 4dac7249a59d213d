"""The rig file, and a module or folder for each real thing that a sitting drives."""

import logging

# Outside a sitting there is no diagnostic log, and `logging` would print to the console instead.
logging.getLogger(__name__).addHandler(logging.NullHandler())
