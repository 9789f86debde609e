"""Airflow DAGs for drive-reliability: schedules and wiring over `reliability.pipeline`.

It needs Airflow 3.3. This is one file so that it can be linked into any DAG folder. The work is
imported inside the tasks, since Airflow parses the file every half minute.
"""

import logging
import textwrap
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict
from datetime import timedelta

from airflow.sdk import (
    Asset,
    Context,
    CronTriggerTimetable,
    Param,
    PokeReturnValue,
    dag,
    get_current_context,
    task,
    task_group,
)
from airflow.sdk.exceptions import AirflowFailException, AirflowSkipException

from reliability.errors import InputError, UserError
from reliability.home import Home
from reliability.sources import periods

log = logging.getLogger(__name__)

ARCHIVES = Asset("drive_reliability_archives")
INBOX = Asset("drive_reliability_inbox")
WAREHOUSE = Asset("drive_reliability_warehouse")


def notify(context: Context) -> None:
    from reliability.notify import notify_failure

    instance = context["ti"]
    notify_failure(
        Home.find(),
        dag=instance.dag_id,
        task=instance.task_id,
        cause=str(context.get("exception") or "Its worker died or stopped answering."),
        log_url=instance.log_url,
    )


COMMON = {
    "tags": ["drive-reliability"],
    "catchup": False,
    "default_args": {
        "owner": "drive-reliability",
        "retries": 3,
        "retry_exponential_backoff": 2.0,
        "max_retry_delay": timedelta(hours=2),
        "execution_timeout": timedelta(hours=4),
        "on_failure_callback": notify,
    },
}


@contextmanager
def explained(*lasting: type[UserError]) -> Iterator[None]:
    """Log a fault's message ahead of its traceback, and skip retries that cannot help."""
    try:
        yield
    except UserError as error:
        for line in str(error).splitlines():
            # The UI does not wrap, and would hide the end of the line, which holds the cure.
            log.error("%s", textwrap.fill(line, 90, break_long_words=False))
        if isinstance(error, (InputError, *lasting)):
            raise AirflowFailException(str(error)) from None
        raise


@dag(
    dag_id="drive_reliability_quarterly",
    description="Waits for Backblaze's next archive and loads it into the lake.",
    # Switched on in mid-quarter, it starts waiting at once instead of missing that archive.
    schedule=CronTriggerTimetable("0 6 1 1,4,7,10 *", timezone="UTC", run_immediately=True),
    # A scheduled run waits for months, and must leave room for the next one and for backfills.
    max_active_runs=4,
    is_paused_upon_creation=True,
    params={
        "period": Param(
            None,
            type=["null", "string"],
            title="Period",
            description="2025Q1, 2018, 2018..2021, latest or all. Empty: the last full quarter.",
        )
    },
    **COMMON,
)
def quarterly() -> None:
    """Loads Backblaze's archives into the lake, then triggers `drive_reliability_analysis`.

    A scheduled run waits for the quarter that has just ended, which takes 6 to 14 weeks. It asks
    every six hours and holds no worker in between.

    **To backfill**, trigger a run with a period: `2025Q1`, `2018`, `2018..2021`, `latest` or `all`.
    Each archive has its own `fetch` and `ingest`. Loading one again changes nothing.
    """

    @task.sensor(
        mode="reschedule",
        poke_interval=timedelta(hours=6).total_seconds(),
        timeout=timedelta(weeks=27).total_seconds(),
        # These add up over all the weeks of waiting.
        retries=12,
    )
    def wait_for_archives() -> PokeReturnValue:
        from reliability.settings import load_settings
        from reliability.sources import download

        context, home = get_current_context(), Home.find()
        last_quarter = periods.last_ended_quarter(context["dag_run"].run_after.date())
        period = context["params"]["period"] or last_quarter.period
        with explained(periods.PeriodError, download.NotPublishedError):
            try:
                archives = download.published([period], home.archives, load_settings(home).fetch)
            except download.NotPublishedError as absence:
                if absence.is_overdue:
                    raise
                log.info("%s", absence)
                return PokeReturnValue(is_done=False)
        return PokeReturnValue(is_done=True, xcom_value=[each.period for each in archives])

    @task(map_index_template="{{ task.op_args[0] }}", max_active_tis_per_dag=4)
    def fetch(period: str) -> str:
        from reliability.settings import load_settings
        from reliability.sources.download import fetch_periods

        home = Home.find()
        with explained():
            return fetch_periods([period], home.archives, load_settings(home).fetch)[0].name

    @task(map_index_template="{{ task.op_args[0] }}")
    def ingest(file_name: str) -> dict:
        from reliability import pipeline

        home = Home.find()
        with explained():
            return asdict(pipeline.ingest(home, home.archives / file_name))

    @task_group
    def archive(period: str) -> object:
        return ingest(fetch(period))

    @task(outlets=[ARCHIVES])
    def announce(loaded: list[str]) -> None:
        get_current_context()["outlet_events"][ARCHIVES].extra = {"periods": loaded}

    published = wait_for_archives()
    archive.expand(period=published) >> announce(published)


@dag(
    dag_id="drive_reliability_nightly",
    description="Loads your own fleet's readings into the lake, from the inbox and Prometheus.",
    schedule="0 3 * * *",
    max_active_runs=1,
    is_paused_upon_creation=False,
    **COMMON,
)
def nightly() -> None:
    """Loads `inbox/<fleet>/<host>/<date>/` of the home, then triggers `drive_reliability_analysis`.

    A file that cannot be read is reported in the log and in `marts.data_quality`, and the rest
    loads. The analysis is triggered even when nothing is new, so it also picks up changed settings
    and tries again after a failure.

    With 200 or more hosts' days to read, `ingest_hosts` shares them among the workers, a group of
    hosts to each task. `ingest_inbox` then loads whatever is left, even if a group has failed.

    `ingest_prometheus` reads the server in the setting `prometheus.url`, and is skipped without
    one. No task waits for it, so a server that is down holds nothing else up.
    """

    @task(outlets=[INBOX])
    def ingest_prometheus() -> None:
        from reliability.pipeline.prometheus import load_prometheus
        from reliability.settings import load_settings

        home = Home.find()
        with explained():
            settings = load_settings(home)
            if settings.prometheus.url is None:
                raise AirflowSkipException("The setting prometheus.url names no server.")
            url = settings.prometheus.url.get_secret_value()
            summary = load_prometheus(home, url, None, settings)
        get_current_context()["outlet_events"][INBOX].extra = asdict(summary)

    @task
    def group_hosts() -> list:
        from reliability.pipeline import sharing

        home = Home.find()
        with explained():
            return sharing.host_groups(home) if any(home.inbox.glob("[!.]*")) else []

    @task
    def ingest_hosts(hosts: list) -> dict:
        from reliability.pipeline import sharing

        with explained():
            return asdict(sharing.ingest_group(Home.find(), hosts))

    @task(outlets=[INBOX], trigger_rule="all_done")
    def ingest_inbox() -> None:
        from reliability import pipeline
        from reliability.pipeline import sharing

        home, context = Home.find(), get_current_context()
        if not any(home.inbox.glob("[!.]*")):
            log.info("There is nothing in %s.", home.inbox)
            return
        with explained():
            whole = pipeline.ingest(home, home.inbox)
        groups = context["ti"].xcom_pull("ingest_hosts") or []
        # A single value does not come in a list.
        groups = [groups] if isinstance(groups, dict) else filter(None, groups)
        summary = sharing.together((sharing.IngestSummary(**each) for each in groups), whole)
        context["outlet_events"][INBOX].extra = asdict(summary)

    ingest_prometheus()
    ingest_hosts.expand(hosts=group_hosts()) >> ingest_inbox()


@contextmanager
def stage() -> Iterator[None]:
    from reliability.warehouse.validation import ValidationError

    # Great Expectations writes 200 lines on import.
    logging.getLogger("great_expectations").setLevel(logging.WARNING)
    with explained(ValidationError):
        yield


@dag(
    dag_id="drive_reliability_analysis",
    description="Builds, validates, analyses and publishes the warehouse.",
    schedule=ARCHIVES | INBOX,
    max_active_runs=1,
    is_paused_upon_creation=False,
    params={
        "demo": Param(
            False,
            type="boolean",
            title="Demo",
            description="First add a simulated fleet to the home, to see a whole run. "
            "`drive-reliability remove --fleet simulated` takes it out again.",
        ),
        "force": Param(
            False, type="boolean", title="Force", description="Run even if nothing has changed."
        ),
    },
    **COMMON,
)
def analysis() -> None:
    """Turns the lake into the published warehouse, the Parquet files, PostgreSQL and the report.

    Every task is skipped when the lake, the settings and the code are as they were at the last
    publication, unless you trigger it with **Force** or **Demo**. Until `publish`, readers keep the
    earlier tables.

    | Task | Its log has |
    |---|---|
    | `build` | Each dbt model with its rows and seconds, and dbt's tests |
    | `validate_tables`, `validate_results` | Each Great Expectations suite with its counts |
    | `fit_buckets` | The strongest law of mean life against an error count, with its r and p |
    | `analyse` | The other fits, forecasts and risks that were written |
    | `publish` | What changed, drive by drive |

    The report is under **Drives** in the side bar.

    **If a `validate` task fails**, its log names the table, the expectation and the values that
    broke it. It is not retried: mend the data or the suite, then trigger a new run.

    The event of the asset `drive_reliability_warehouse` carries `rows`, `failures` and
    `drives_to_replace`.
    """

    @task
    def build() -> str:
        from reliability import pipeline
        from reliability.pipeline.loading import load_demo

        home, asked = Home.find(), get_current_context()["params"]
        with stage():
            if asked["demo"]:
                load_demo(home)
            if not home.lake.exists():
                raise AirflowSkipException(f"Nothing has been loaded into {home.root} yet.")
            if not (asked["demo"] or asked["force"]) and pipeline.skip_if_up_to_date(home):
                raise AirflowSkipException("Nothing has changed since the last publication.")
            return pipeline.build(home)

    @task
    def run_stage(name: str, pipeline_run: str) -> str:
        from reliability import pipeline

        with stage():
            getattr(pipeline, name)(Home.find(), pipeline_run)
        return pipeline_run

    @task(outlets=[WAREHOUSE])
    def publish(pipeline_run: str) -> dict:
        from reliability import pipeline

        with stage():
            summary = pipeline.publish(Home.find(), pipeline_run)
        get_current_context()["outlet_events"][WAREHOUSE].extra = asdict(summary)
        return asdict(summary)

    run = build()
    for name in ("validate_tables", "fit_buckets", "analyse", "validate_results"):
        run = run_stage.override(task_id=name)(name, run)
    publish(run)


quarterly()
nightly()
analysis()
