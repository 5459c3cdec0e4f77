"""How long a 2 s job takes on one slot, while another team has 1,000 queued."""

import time

from benchmarks import report
from benchmarks.generated import scattered
from benchmarks.server import served
from softroute_client import Client

_QUEUED = 1000
_TRIES = 3


def main() -> None:
    report.header("The other team's jobs", "Seconds from submitting to the end")
    with (
        served(1, SOFTROUTE_TEAM_KEYS="north=n,south=s") as server,
        Client(server.client.url, key="n") as north,
        Client(server.client.url, key="s") as south,
    ):
        own = south.upload(scattered(100, 1))
        crowd = north.upload(scattered(100, 2))

        def waits() -> str:
            seconds = []
            for _ in range(_TRIES):
                began = time.perf_counter()
                south.wait(south.submit(own, time_limit=2))
                seconds.append(f"{time.perf_counter() - began:.1f}")
            return ", ".join(seconds)

        report.row("none", waits())
        study = north.submit_study([crowd], {"long": {"time_limit": 600}}, seeds=range(_QUEUED))
        report.row("as one study", waits())
        north.cancel_study(study)
        for _ in range(_QUEUED):
            north.submit(crowd, time_limit=600)
        report.row("one by one", waits())


if __name__ == "__main__":
    main()
