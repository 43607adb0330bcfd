"""Finding Airflow's own database."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager

from bessbid import paths
from bessbid.store.embedded import embedded_database

VARIABLE = "AIRFLOW__DATABASE__SQL_ALCHEMY_CONN"


def has_local_airflow() -> bool:
    """Whether `bessbid up` or the demo has set one up in this home."""
    return (paths.home() / "airflow" / "keys.json").exists()


def names_an_airflow() -> bool:
    """Whether the environment does, on PostgreSQL, as under Compose."""
    return os.environ.get(VARIABLE, "").startswith("postgresql")


@contextmanager
def airflow_database_url(is_named: bool) -> Iterator[str | None]:
    """That of the Airflow that the environment names, or else that of the home's own, if it has one."""
    if is_named:
        yield re.sub(r"^postgresql\+\w+://", "postgresql://", os.environ[VARIABLE])
    elif has_local_airflow():
        with embedded_database(paths.home(), "airflow") as url:
            yield url
    else:
        yield None
