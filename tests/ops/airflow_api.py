"""Airflow's REST API, as far as the tests need it."""

import httpx

from tests.ops.services import wait_for

QUARTERLY, NIGHTLY, ANALYSIS = (
    f"drive_reliability_{name}" for name in ("quarterly", "nightly", "analysis")
)


class AirflowApi:
    def __init__(self, url, password):
        self.url, self.password = url, password
        self._headers = {}
        token = self._call("POST", "auth/token", json={"username": "admin", "password": password})
        self._headers = {"Authorization": f"Bearer {token['access_token']}"}

    def get(self, path, **params):
        return self._call("GET", f"api/v2/{path}", params=params)

    def wait_for_dags(self):
        def are_parsed():
            assert self.get("importErrors")["import_errors"] == []
            return {dag["dag_id"] for dag in self.get("dags")["dags"]}

        assert wait_for(are_parsed, "the DAGs", 300, 1) == {QUARTERLY, NIGHTLY, ANALYSIS}

    def trigger(self, dag, **conf):
        self._call("PATCH", f"api/v2/dags/{dag}", json={"is_paused": False})
        body = {"logical_date": None, "conf": conf}
        return self._call("POST", f"api/v2/dags/{dag}/dagRuns", json=body)

    def runs(self, dag):
        return self.get(f"dags/{dag}/dagRuns", order_by="id")["dag_runs"]

    def tasks(self, run):
        """By name, with the archive in brackets for a mapped task."""
        return {
            task["task_id"]
            + f"[{task['rendered_map_index'] or task['map_index']}]"
            * (task["map_index"] >= 0): task
            for task in self.get(f"{path_of(run)}/taskInstances")["task_instances"]
        }

    def states(self, run):
        return {name: task["state"] for name, task in self.tasks(run).items()}

    def finished(self, run):
        def when_over():
            now = self.get(path_of(run))
            return now if now["state"] in ("success", "failed") else None

        return wait_for(when_over, path_of(run), 900, 1)

    def analysis_after(self, run):
        """The analysis run that this run's asset event starts."""
        assert self.finished(run)["state"] == "success", self.states(run)

        def started():
            (event,) = self.events(run)
            return event["created_dagruns"]

        (analysis,) = wait_for(started, "the asset to trigger the analysis", every=1)
        return {"dag_id": analysis["dag_id"], "dag_run_id": analysis["run_id"]}

    def events(self, run):
        source = {"source_dag_id": run["dag_id"], "source_run_id": run["dag_run_id"]}

        def answer():
            # Airflow 3.3 answers 500 while a run that an event created has no start date yet.
            response = self._request("GET", "api/v2/assets/events", params=source)
            return response.status_code != 500 and response.raise_for_status().json()

        return wait_for(answer, "the asset events", every=1)["asset_events"]

    def _call(self, method, path, **options):
        response = self._request(method, path, **options)
        assert response.is_success, response.text
        return response.json()

    def _request(self, method, path, **options):
        return httpx.request(
            method,
            f"{self.url}/{path}",
            headers=self._headers,
            timeout=120,
            trust_env=False,
            verify=False,  # Plain HTTP on loopback; loading certificates would slow every poll.
            **options,
        )


def path_of(run):
    return f"dags/{run['dag_id']}/dagRuns/{run['dag_run_id']}"
