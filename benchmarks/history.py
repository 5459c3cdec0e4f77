"""The preset `best` against `short`, on problems that are not in the history.

Every other one of Solomon's 56 is swept with `short`. The rest are then solved with each preset.
"""

from statistics import fmean

from benchmarks import data, report
from benchmarks.server import served


def main() -> None:
    settings = {preset: {"algorithm": "irci", "sweep": {"preset": preset}} for preset in ("short", "best")}
    with served() as server:
        client = server.client
        instances = [client.upload(problem) for problem in data.collection("solomon")]
        client.wait_for_study(client.submit_study(instances[::2], {"short": settings["short"]}))
        study = client.wait_for_study(client.submit_study(instances[1::2], settings))
        seconds = [client.job(job).seconds for job in study.job_ids]
    report.header("Preset", "Vehicles", "Distance", "Seconds of a slot", "Wins", "Ties", "Losses", "p")
    for number, row in enumerate(study.rows):
        assert row.mean is not None
        totals = round(row.mean.vehicles * row.jobs_done), row.mean.distance * row.jobs_done
        report.row(
            row.name, *totals, fmean(seconds[number::2]), row.wins, row.ties, row.losses, f"{row.p_value:.2g}"
        )


if __name__ == "__main__":
    main()
