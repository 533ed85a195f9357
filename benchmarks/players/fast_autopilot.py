"""`qoelab run --autopilot` with short pauses between key presses."""

from __future__ import annotations

import sys

from qoelab.cli import main
from qoelab.visit.views import LATE_DIGIT_S

flags = sys.argv[1:]
del sys.argv[1:]

from qoelab.stations.window import autopilot  # noqa: E402

# A digit that follows a clip any sooner is taken for a late vote, and ignored.
autopilot._BROWSING_S, autopilot._BETWEEN_KEYS_S = LATE_DIGIT_S + 0.05, 0.02
sys.exit(main(["run", "--autopilot", *flags]))
