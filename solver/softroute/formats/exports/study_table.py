"""A study's jobs as a table, for statistics of one's own."""

from collections.abc import Sequence

from softroute.formats.exports.csv_text import csv_of
from softroute.model.plan import Summary
from softroute.model.studies import Trial


def study_csv(settings: Sequence[str], trials: Sequence[Trial]) -> bytes:
    header = ["instance", "setting", "seed", *Summary.model_fields, "seconds", "instance_id", "job_id"]
    rows = [
        [
            *(trial.instance_name, settings[trial.setting], trial.seed),
            *dict(trial.summary).values(),
            *(trial.seconds, trial.instance_id, trial.job_id),
        ]
        for trial in trials
    ]
    return csv_of([header, *rows])
