"""Each release's interfaces against today's."""

import json
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

from tests.release.child.shapes import shape
from tests.release.comparison import breaks
from tests.release.releases import CHECKOUT, run_script
from tests.support.services import Services

pytestmark = pytest.mark.xdist_group("release")

LANDMARKS = {
    "python": ("bessbid.settings", "Asset", "members", "from_stored", "parameters"),
    "commands": ("bid", "parameters"),
    "dags": ("bessbid_heartbeat", "tasks", "ping"),
    "routes": ("GET /bessbid/report", "parameters"),
    "views": ("ledger",),
    "migrations": ("0001_store.sql",),
    "json": ("ledger", "ledger", "[]", "confirmed_profit_eur", "<number>"),
    "csv": ("bids",),
    "webhook": ("bids", "[]", "volume_mw", "<number>"),
}
"""Something deep in each part of a description, so that an empty part cannot pass."""


@pytest.fixture(scope="module")
def descriptions(release, tmp_path_factory):
    """The release's and today's, each made on its own copy of the released store."""

    def describe(code, folder):
        file = folder / "description.json"
        with release.copy(folder / "home") as url, closing(Services()) as webhook:
            run_script("describe.py", code, folder / "home", url, webhook.url("bids"), release.code, file)
        return json.loads(file.read_text()) | {"webhook": shape(webhook.posted("bids")[0])}

    with ThreadPoolExecutor(2) as pool:
        return list(pool.map(describe, (release.code, CHECKOUT), map(tmp_path_factory.mktemp, ("then", "now"))))


@pytest.mark.parametrize("part", LANDMARKS)
def test_the_interfaces_only_grow(descriptions, part):
    released, today = (each[part] for each in descriptions)
    found = released
    for key in LANDMARKS[part]:
        assert key in found
        found = found[key]
    broken = list(breaks(released, today))
    assert not broken, "\n".join(broken)


def test_a_script_that_gets_the_installed_code_fails(tmp_path):
    """A folder without the packages leaves Python to find the installed ones."""
    (tmp_path / "no code").mkdir()
    with pytest.raises(AssertionError, match="These are not from"):
        run_script("harness.py", tmp_path / "no code", tmp_path / "home", "", "")
