"""The report inside the Airflow UI, behind its login. Airflow finds this through an entry point."""

from functools import cache
from typing import Any

from airflow.sdk.plugins_manager import AirflowPlugin


@cache
def _application() -> Any:
    from airflow.api_fastapi.app import get_auth_manager
    from airflow.api_fastapi.auth.managers.models.resource_details import DagDetails
    from airflow.api_fastapi.core_api.security import GetUserDep
    from fastapi import FastAPI, HTTPException
    from fastapi.middleware.gzip import GZipMiddleware
    from fastapi.responses import HTMLResponse, PlainTextResponse, Response

    from bessbid.errors import BessbidError
    from bessbid.report.page import render
    from bessbid.steps.report import gather
    from bessbid.store.connection import open_store

    application = FastAPI(openapi_url=None)
    application.add_middleware(GZipMiddleware, compresslevel=3)

    @application.get("/report")
    def report(user: GetUserDep, asset: str | None = None, run: int | None = None) -> Response:
        """For whoever may read the daily DAG."""
        if not get_auth_manager().is_authorized_dag(method="GET", details=DagDetails(id="bessbid_daily"), user=user):
            raise HTTPException(403)
        try:
            with open_store() as db:
                return HTMLResponse(render(gather(db, asset, run)), headers={"Cache-Control": "no-store"})
        except BessbidError as error:
            return PlainTextResponse(str(error), status_code=503)

    return application


async def _serve(scope: Any, receive: Any, send: Any) -> None:
    """Every task loads the plugins, so the web application is built only when a page is asked for."""
    await _application()(scope, receive, send)


class ReportPlugin(AirflowPlugin):
    name = "bessbid"
    fastapi_apps = [{"name": "bessbid", "app": _serve, "url_prefix": "/bessbid"}]  # noqa: RUF012
    external_views = [{"name": "Report", "href": "/bessbid/report", "destination": "nav", "url_route": "bessbid"}]  # noqa: RUF012
