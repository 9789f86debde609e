"""The cost of a full history for 300,000 simulated drives: `python -m tests.alerts.size`."""

import tempfile
import time
from pathlib import Path

from reliability.alerts import history
from reliability.alerts.publication import write_alert_tables
from reliability.home import Home
from reliability.warehouse.run_log import Run
from tests.alerts.support import Publisher

# One drive in 50 is listed, and every drive has as many past risks as are kept.
FLEET = """
    insert into marts.fleets (fleet, last_date, days_loaded) values ('lab', '2024-03-01', 1);
    create table simulated as
    select
        'lab' as fleet, 'M' as model, 'Z' || md5(range::text)[:11].upper() as serial_number,
        range % 50 = 0 as should_replace, date '2024-03-01' as as_of_date
    from range(300000);
    insert into marts.drive_lifetimes by name
    select fleet, model, serial_number, 'in_service' as exit_reason from simulated;
    insert into marts.drive_risk by name
    select
        *, 'Simulated.' as reason,
        random() / if(should_replace, 1, 200) as failure_probability_30d
    from simulated;
"""
PAST = f"""
    select
        fleet, serial_number as drive_key, as_of_date - days::int as as_of_date,
        random() / if(should_replace, 1, 200) as failure_probability_30d, should_replace
    from simulated, range(1, {history.MOST_WATCHED_POINTS} + 1) as past (days)
    where should_replace or days <= {history.MOST_OTHER_POINTS}
"""

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        home = Home(Path(folder))
        connection = Publisher(home).connection.execute(FLEET)
        home.alerts.mkdir()
        history.risk_path(home).write_bytes(history.as_parquet(connection.sql(PAST).pl()))
        started = time.process_time()
        write_alert_tables(connection, home, home, Run("run", "", "", [], None, {}, {}, {}))
        print(f"{time.process_time() - started:.1f} s of processor time")
        print(f"{len(history.read_risk(home)):,} past risks")
        for path in sorted(home.alerts.iterdir()):
            print(f"{path.name}: {path.stat().st_size / 1e6:.1f} MB")
