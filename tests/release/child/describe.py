"""describe.py RELEASE FILE: write the running code's interfaces as JSON. RELEASE is the released source's folder."""

import hashlib
import json
import os
import sys
from pathlib import Path

import click
from harness import check_origins, cli
from outputs import outputs
from python_names import plain, python_names

from bessbid import paths
from bessbid.cli.main import cli as root_command
from bessbid.store.connection import open_store
from tests.support.sql import rows


def command(each):
    """As a call: arguments are positional, and each spelling of an option is a keyword."""
    context, parameters = click.Context(each), []
    for parameter in each.params:
        facts = {} if parameter.required else {"default": plain(parameter.to_info_dict()["default"])}
        accepts = [*getattr(parameter.type, "choices", ()), *(["repeats"] if parameter.multiple else [])]
        accepts.append("no value" if getattr(parameter, "is_flag", False) else f"{parameter.nargs} values")
        facts["accepts"] = {str(choice): {} for choice in accepts}
        if isinstance(parameter, click.Argument):
            parameters.append({"name": parameter.name, "kind": "POSITIONAL_ONLY", **facts})
        else:
            flags = (*parameter.opts, *parameter.secondary_opts)
            parameters += [{"name": flag, "kind": "KEYWORD_ONLY", **facts} for flag in flags]
    names = each.list_commands(context) if isinstance(each, click.Group) else ()
    return {"parameters": parameters, **{name: command(each.get_command(context, name)) for name in names}}


def dags():
    from airflow.dag_processing.dagbag import DagBag

    os.environ["BESSBID_HEARTBEAT_URL"] = "http://127.0.0.1:9"
    bag = DagBag(paths.bundled("dags"))
    assert not bag.import_errors, bag.import_errors
    return {
        id: {"tasks": {task: {} for task in dag.task_ids}, "params": {name: {} for name in dag.params}}
        for id, dag in bag.dags.items()
        if id.startswith("bessbid")
    }


def routes():
    from operators.report_plugin import ReportPlugin, _application

    (mounted,) = ReportPlugin.fastapi_apps
    return {
        f"{method} {mounted['url_prefix']}{route.path}": {
            "parameters": [
                {"name": each.alias, "kind": "KEYWORD_ONLY"}
                | ({} if each.field_info.is_required() else {"default": plain(each.default)})
                for each in route.dependant.query_params
            ]
        }
        for route in _application().routes
        for method in route.methods
    }


def views():
    statement = """SELECT c.relname, array_agg(a.attname || ' ' || format_type(a.atttypid, a.atttypmod)
            ORDER BY a.attnum) AS columns
        FROM pg_class c JOIN pg_attribute a ON a.attrelid = c.oid
        WHERE c.relkind = 'v' AND c.relnamespace = 'public'::regnamespace GROUP BY 1"""
    with open_store() as db:
        return {row["relname"]: row["columns"] for row in rows(db, statement)}


def migrations():
    return {file.name: hashlib.sha256(file.read_bytes()).hexdigest() for file in paths.bundled("sql").glob("*.sql")}


if __name__ == "__main__":
    release, file = map(Path, sys.argv[1:])
    cli("init")
    description = outputs() | {
        "python": python_names(release),
        "commands": command(root_command),
        "dags": dags(),
        "routes": routes(),
        "views": views(),
        "migrations": migrations(),
    }
    check_origins()
    file.write_text(json.dumps(description))
