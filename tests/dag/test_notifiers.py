"""Alerts through a configured Airflow notifier, in a process of its own because Airflow configures itself on import."""

import subprocess
import sys

import pytest

pytestmark = pytest.mark.airflow

SCRIPT = """
from pathlib import Path
from types import SimpleNamespace
from airflow.sdk import BaseNotifier
from bessbid import clock
from operators.alerts import report_failure

class ToFile(BaseNotifier):
    template_fields = ("text",)
    def __init__(self, text):
        super().__init__()
        self.text = text
    def notify(self, context):
        Path("told.txt").write_text(self.text)

run = SimpleNamespace(run_type="scheduled", logical_date=clock.now(), run_id="today")
report_failure({"dag_run": run, "ti": SimpleNamespace(task_id="decide"), "exception": ValueError("{{ 6 * 7 }}")})
"""


def test_with_the_store_down_a_failure_still_reaches_a_person(services, configure, monkeypatch, tmp_path):
    configure('[[alerts]]\nnotifier = "__main__:ToFile"\narguments = { text = "Look: {{ alert_text }}" }')
    monkeypatch.setenv("AIRFLOW_HOME", str(tmp_path / "airflow"))
    monkeypatch.setenv("BESSBID_DATABASE_URL", "postgresql://127.0.0.1:9/down")
    monkeypatch.setenv("BESSBID_ALERT_URL", services.url("chat") + "/hunter2")
    services.faults["chat"] = 404
    done = subprocess.run([sys.executable, "-c", SCRIPT], capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    assert (tmp_path / "told.txt").read_text() == "Look: Task decide failed in run today: ValueError: {{ 6 * 7 }}."
    assert len(services.asked("chat")) == 1
    assert "hunter2" not in done.stdout + done.stderr
