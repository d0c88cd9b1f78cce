"""An archive as result files: one for each time window, a series for each day, and a summary of the days."""

from ramanem.station.batch.days import Day, plan_days, run_day
from ramanem.station.batch.jobs import Job, Outcome, Run, run
from ramanem.station.batch.summary import SUMMARY, write_summary
from ramanem.station.batch.windows import plan_windows, run_window

__all__ = ["SUMMARY", "Day", "Outcome", "Run", "plan_days", "plan_windows", "run", "run_job", "write_summary"]


def run_job(job: Job) -> Outcome:
    return run_day(job) if isinstance(job, Day) else run_window(job)
