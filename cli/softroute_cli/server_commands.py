"""The commands that run a server."""

from pathlib import Path
from typing import Annotated

import typer

from softroute.cores import usable_cores
from softroute_cli.errors import CommandError

Host = Annotated[str, typer.Option(help="The address to listen on.")]
Port = Annotated[int, typer.Option(min=0, max=65535)]
Workers = Annotated[int | None, typer.Option(min=1, help="Worker slots.", show_default="one for each core")]
Insecure = Annotated[bool, typer.Option("--insecure", help="Listen beyond this machine without API keys.")]
DataDir = Annotated[Path, typer.Option(envvar="SOFTROUTE_DATA_DIR", help="Holds the database.")]

_USUAL_DATA_DIR = Path("softroute-data")


def serve(
    host: Host = "127.0.0.1",
    port: Port = 8000,
    data_dir: DataDir = _USUAL_DATA_DIR,
    workers: Workers = None,
    demo: Annotated[bool, typer.Option("--demo", help="Submit an example job.")] = False,
    insecure: Insecure = False,
) -> None:
    """Everything on one machine: the API and dashboard, a broker, workers and SQLite."""
    from softroute_cli import serving, startup

    settings = startup.settings()
    startup.check_region(settings)
    listener = startup.listener(settings, host, port, insecure=insecure)
    serving.serve(settings, listener, data_dir, workers or usable_cores(), demo=demo)


def migrate() -> None:
    """Set up or upgrade the database at SOFTROUTE_DATABASE_URL."""
    from softroute_cli import startup
    from softroute_store.store import Store

    Store(startup.settings("database_url").database_url).database.migrate()
    print("The database is up to date.")


def api(host: Host = "127.0.0.1", port: Port = 8000, insecure: Insecure = False) -> None:
    """The API and dashboard alone, on SOFTROUTE_DATABASE_URL and SOFTROUTE_BROKER_URL."""
    from softroute_cli import startup

    settings = startup.settings("database_url", "broker_url")
    startup.checked_store(settings).database.close()
    startup.check_region(settings)
    listener = startup.listener(settings, host, port, insecure=insecure)
    print(f"The API is at {startup.address(listener)}", flush=True)
    startup.run_api(settings, listener)


def worker(workers: Workers = None) -> None:
    """Worker slots alone, on SOFTROUTE_DATABASE_URL and SOFTROUTE_BROKER_URL."""
    from softroute_cli import serving

    serving.work(workers or usable_cores())


def prune(
    older_than: Annotated[str, typer.Option(help="Such as 30d, 12h or 90m. A bare number is days.")],
    data_dir: DataDir = _USUAL_DATA_DIR,
) -> None:
    """Delete jobs and studies that ended longer ago, and problems as old that no job uses."""
    from softroute_cli import startup
    from softroute_service.settings import seconds_in_age
    from softroute_store.store import Store

    try:
        age = seconds_in_age(older_than)
    except ValueError as error:
        raise CommandError(f"--older-than {error}") from None
    settings = startup.settings()
    if not (settings.database_url or (data_dir / startup.DATABASE_FILE).exists()):
        raise CommandError(
            f"there is no database in {data_dir}: give --data-dir, or set SOFTROUTE_DATABASE_URL"
        )
    settings.database_url = settings.database_url or startup.sqlite_url(data_dir)
    store = Store(settings.database_url)
    store.database.freeing(store.database.require_schema)  # On a full disk, SQLite cannot even be opened.
    jobs, instances = store.prune(age)
    print(f"Deleted {jobs} job(s) and {instances} instance(s).")
