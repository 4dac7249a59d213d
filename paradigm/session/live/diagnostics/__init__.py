"""The diagnostic log of a sitting, which a user attaches to a bug report.

Modules write to it through `logging.getLogger(__name__)`. Strangers read it, so they never log a
participant's details, an answer, a key or a note, nor any text that could quote one. The level
ERROR means that the sitting failed or met a fault of our own, and has the log's path named.
"""
