"""The rows of `observations` as arrays, through PostgreSQL's binary COPY."""

import io
from datetime import UTC, date, datetime

import numpy as np

from bessbid.market.days import DAY, at
from bessbid.market.observations import Observations
from bessbid.market.timeline import Revisions
from bessbid.store.connection import Connection
from forecasting.arrays import FloatArray

_POSTGRES_EPOCH = int(datetime(2000, 1, 1, tzinfo=UTC).timestamp())
_COPY_HEADER, _COPY_TRAILER = b"PGCOPY\n\xff\r\n\0" + bytes(8), b"\xff\xff"
_COLUMNS = {"start_at": ">i8", "minutes": ">i2", "value": ">f8", "known_at": ">i8", "batch_id": ">i8"}


def copy_out(
    db: Connection, zone: str, series: str, first: date, last: date, up_to_batch: int, after_batch: int = 0
) -> Revisions:
    """In the order of the table's key. Days that were set aside are among them."""
    buffer = io.BytesIO()
    with db.cursor() as cursor:
        statement = cursor.mogrify(
            f"""COPY (
                SELECT {", ".join(_COLUMNS)} FROM observations
                WHERE zone = %s AND series = %s AND start_at >= %s AND start_at < %s
                    AND batch_id > %s AND batch_id <= %s
                ORDER BY start_at, minutes, known_at, batch_id
            ) TO STDOUT (FORMAT binary)""",
            (zone, series, at(first), at(last + DAY), after_batch, up_to_batch),
        )
        cursor.copy_expert(statement, buffer)
    rows = np.frombuffer(buffer.getbuffer()[len(_COPY_HEADER) : -len(_COPY_TRAILER)], _row_layout(_COLUMNS))
    return Revisions(
        start=rows["start_at"] // 10**6 + _POSTGRES_EPOCH,
        minutes=rows["minutes"].astype(np.int64),
        value=rows["value"].astype(np.float64),
        known_at=(rows["known_at"] + _POSTGRES_EPOCH * 10**6) / 10**6,
        batch=rows["batch_id"].astype(np.int64),
    )


def copy_in(db: Connection, values: Observations, known_at: FloatArray, batch: int) -> None:
    columns = {"zone": f"S{len(values.zone)}", "series": f"S{len(values.series)}", **_COLUMNS}
    rows = np.zeros(len(values), _row_layout(columns))
    rows["fields"] = len(columns)
    for name in columns:
        rows[f"{name}_bytes"] = rows.dtype[name].itemsize
    rows["zone"], rows["series"], rows["batch_id"] = values.zone, values.series, batch
    rows["start_at"], rows["minutes"], rows["value"] = (
        (values.start - _POSTGRES_EPOCH) * 10**6,
        values.minutes,
        values.value,
    )
    rows["known_at"] = np.round(known_at * 10**6).astype(np.int64) - _POSTGRES_EPOCH * 10**6
    with db.cursor() as cursor:
        stream = io.BytesIO(_COPY_HEADER + rows.tobytes() + _COPY_TRAILER)
        cursor.copy_expert(f"COPY observations ({', '.join(columns)}) FROM STDIN (FORMAT binary)", stream, size=1 << 20)


def _row_layout(columns: dict[str, str]) -> np.dtype:
    fields = [field for name, kind in columns.items() for field in ((f"{name}_bytes", ">i4"), (name, kind))]
    return np.dtype([("fields", ">i2"), *fields])
