"""On PYTHONPATH, this gives child processes the tests' clock: the time written in the file TEST_CLOCK_FILE."""

import gc
import os
from datetime import datetime
from pathlib import Path

gc.set_threshold(50_000)  # Airflow starts a fifth faster, and the tests start it dozens of times

if name := os.environ.get("TEST_CLOCK_FILE"):
    import bessbid.clock

    bessbid.clock.now = lambda: datetime.fromisoformat(Path(name).read_text())
