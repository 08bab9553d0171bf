"""What a user who waits should be told at once. The command shows both loggers."""

import logging

NOTICES = logging.getLogger("netfold.notices")
PROGRESS = logging.getLogger("netfold.progress")
"""How far the reading of a log has come. An empty message ends it."""

NOTICES.setLevel(logging.INFO)
PROGRESS.setLevel(logging.INFO)
PROGRESS.propagate = False
