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


@contextmanager
def airflow_database_url() -> Iterator[str | None]:
    """That of the home's own Airflow, or else the PostgreSQL that the environment names, as under Compose."""
    if has_local_airflow():
        with embedded_database(paths.home(), "airflow") as url:
            yield url
    else:
        url = re.sub(r"^postgresql\+\w+://", "postgresql://", os.environ.get(VARIABLE, ""))
        yield url if url.startswith("postgresql://") else None
