from bessbid.store.connection import query


def rows(db, statement, *parameters):
    with db:
        return query(db, statement, parameters or None)


def column(db, statement, *parameters):
    return [next(iter(row.values())) for row in rows(db, statement, *parameters)]


def count(db, table):
    return column(db, f"SELECT count(*) FROM {table}")[0]


def all_text(db):
    """Every row of the tables that hold text from outside."""
    tables = (
        "batches",
        "fetches",
        "alerts",
        "decisions",
        "pauses",
        "deliveries",
        "holding_changes",
        "confirmations",
        "dispatch_plans",
    )
    return str([rows(db, f"SELECT * FROM {table}") for table in tables])
