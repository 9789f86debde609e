"""Shows the report in Airflow's UI. Airflow finds this through the package's entry point."""

from functools import cache
from typing import Any, ClassVar

from airflow.plugins_manager import AirflowPlugin

from reliability.home import Home

_PREFIX = "drive-reliability"
_NOT_YET = "There is no report yet. The DAG drive_reliability_analysis writes it."


@cache
def _routes() -> Any:
    """Made at the first request, since every task loads this module too."""
    from airflow.api_fastapi.core_api.security import requires_access_dag
    from fastapi import Depends, FastAPI
    from fastapi.responses import FileResponse, PlainTextResponse, Response

    # A plug-in's routes are open to anyone unless they ask for the login themselves.
    may_see_analysis = requires_access_dag("GET", param_dag_id="drive_reliability_analysis")
    routes = FastAPI(dependencies=[Depends(may_see_analysis)], openapi_url=None)

    @routes.get("/report")
    def report() -> Response:
        path, headers = Home.find().report, {"Cache-Control": "private, no-cache"}
        if not path.exists():
            return PlainTextResponse(_NOT_YET, 404, headers)
        return FileResponse(path, headers=headers)

    return routes


async def _serve(scope: Any, receive: Any, send: Any) -> None:
    await _routes()(scope, receive, send)


class ReportPlugin(AirflowPlugin):
    name = "drive_reliability"
    fastapi_apps: ClassVar = [{"name": "Drive report", "app": _serve, "url_prefix": f"/{_PREFIX}"}]
    external_views: ClassVar = [
        {
            "name": "Drives",
            "href": f"{_PREFIX}/report",
            "url_route": "drive-report",
            "destination": "nav",
        }
    ]
