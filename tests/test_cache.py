import pytest

from bessbid import cache

BLOB = bytes(range(250)) * 200


def test_the_folder_stays_within_its_bound_and_keeps_what_is_in_use(home, monkeypatch):
    monkeypatch.setenv("BESSBID_CACHE_MB", "1")
    cache.keep("used", BLOB)
    for n in range(60):
        cache.keep(f"other-{n}", BLOB)
        assert cache.recall("used") == BLOB
        assert sum(path.stat().st_size for path in (home / "cache").iterdir()) <= 10**6
    assert (cache.recall("other-0"), cache.recall("other-59")) == (None, BLOB)


@pytest.mark.parametrize("damage", [lambda entry: b"", lambda entry: entry[:-1], lambda entry: entry[:-1] + b"x"])
def test_a_damaged_entry_counts_as_absent(home, damage):
    cache.keep("key", BLOB)
    (path,) = (home / "cache").iterdir()
    path.write_bytes(damage(path.read_bytes()))
    assert cache.recall("key") is None
    cache.keep("key", BLOB)
    assert cache.recall("key") == BLOB


def test_a_folder_that_cannot_be_made_is_done_without(home):
    home.mkdir()
    (home / "cache").write_text("in the way")
    cache.keep("key", BLOB)
    assert cache.recall("key") is None


@pytest.mark.parametrize("megabytes", [0, 1])
def test_a_lowered_limit_takes_hold_without_a_new_entry(home, monkeypatch, megabytes):
    for n in range(30):
        cache.keep(f"key-{n}", BLOB)
    monkeypatch.setenv("BESSBID_CACHE_MB", str(megabytes))
    assert cache.recall("key-29") == (BLOB if megabytes else None)
    assert sum(path.stat().st_size for path in (home / "cache").iterdir()) <= megabytes * 10**6


def test_zero_turns_it_off_and_nonsense_is_named_without_stopping_a_bid(home, monkeypatch, caplog):
    monkeypatch.setenv("BESSBID_CACHE_MB", "0")
    cache.keep("key", BLOB)
    assert not home.exists()
    monkeypatch.setenv("BESSBID_CACHE_MB", "2GB")
    cache.keep("key", BLOB)
    assert cache.recall("key") == BLOB
    assert "BESSBID_CACHE_MB is '2GB'" in caplog.text
