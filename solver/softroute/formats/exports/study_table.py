"""A study's jobs as a table, for statistics of one's own."""

from collections.abc import Sequence

from softroute.formats.exports.csv_text import csv_of
from softroute.model.plan import Summary
from softroute.model.runs import SoftThenHard
from softroute.model.studies import Trial

_BOUNDS = "proven_min_vehicles", "proven_min_cost", "gap"


def study_csv(settings: Sequence[str], trials: Sequence[Trial]) -> bytes:
    """Write a row for each job. Under `soft_then_hard` the plain figures are those of the hard plan."""
    header = ["instance", "setting", "seed", *Summary.model_fields, "seconds", "instance_id", "job_id"]
    header += [*_BOUNDS, *(f"soft_{name}" for name in Summary.model_fields)]
    rows = []
    for trial in trials:
        soft = trial.result.soft.summary if isinstance(trial.result, SoftThenHard) else None
        rows.append(
            [
                *(trial.instance_name, settings[trial.setting], trial.seed),
                *dict(trial.summary).values(),
                *(trial.seconds, trial.instance_id, trial.job_id),
                *(getattr(trial.result, name, None) for name in _BOUNDS),
                *(getattr(soft, name, None) for name in Summary.model_fields),
            ]
        )
    return csv_of([header, *rows])
