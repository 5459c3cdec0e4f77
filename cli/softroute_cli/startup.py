"""What the children of a server start from: settings, a database and a socket.

Run as a module, this is one of the processes that a supervisor starts.
"""

import ipaddress
import os
import socket
import sys
from pathlib import Path

from softroute.model.own_rules import rules_in
from softroute.roads.region import open_region
from softroute_cli import garbage
from softroute_cli.errors import CommandError
from softroute_service.broker import Broker
from softroute_service.logs import set_up_logging
from softroute_service.settings import Settings
from softroute_store.database import url_of_file
from softroute_store.store import Store

DATABASE_FILE = "softroute.db"


def settings(*required: str) -> Settings:
    found = Settings.of_environment()
    if missing := [f"SOFTROUTE_{name.upper()}" for name in required if not getattr(found, name)]:
        raise CommandError(f"set {' and '.join(missing)}, or use `softroute serve`")
    set_up_logging(found.log_level)
    rules_in(found.rules)
    if found.broker_url:
        Broker(found.broker_url)  # Refuses an address that could never work.
    return found


def check_region(given: Settings) -> None:
    """Open the region, so that a bad one stops the API at its start and not at the first upload."""
    if given.region:
        open_region(given.region)


def sqlite_url(data_dir: Path) -> str:
    return url_of_file(data_dir.resolve() / DATABASE_FILE)


def checked_store(given: Settings) -> Store:
    store = Store(given.database_url)
    store.database.require_schema()
    return store


def listener(given: Settings, host: str, port: int, *, insecure: bool) -> socket.socket:
    """The API's socket. With `insecure`, the settings, here and in any child, then allow every host."""
    try:
        family, *_, place = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)[0]
        if not (ipaddress.ip_address(place[0]).is_loopback or given.keys):
            if not insecure:
                raise CommandError(
                    f"anyone who can reach {host} could use it: set SOFTROUTE_API_KEYS, or add --insecure"
                )
            os.environ["SOFTROUTE_ALLOWED_HOSTS"] = given.allowed_hosts = given.allowed_hosts or "*"
        server = socket.create_server(place, family=family, backlog=2048)
    except OSError as error:
        raise CommandError(f"cannot listen on {host} port {port}: {error.strerror}") from None
    server.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return server


def address(server: socket.socket) -> str:
    host, port = server.getsockname()[:2]
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


def run_api(given: Settings, server: socket.socket) -> None:
    with garbage.loading():
        import uvicorn

        from softroute_api.app import create_app

        app = create_app(given)
    # No access log: addresses can hold labels, and the events that matter are logged with their ids.
    config = uvicorn.Config(app, log_config=None, access_log=False, timeout_graceful_shutdown=2)
    uvicorn.Server(config).run([server])


def _run_child(child: str, *arguments: str) -> None:
    if child == "api":
        run_api(settings(), socket.socket(fileno=int(arguments[0])))
    else:
        with garbage.loading():
            from softroute_worker.slot import run_slot

        run_slot(settings(), arguments[0], int(arguments[1]))


if __name__ == "__main__":
    garbage.leave_at_exit()
    try:
        _run_child(*sys.argv[1:])
    except KeyboardInterrupt:
        sys.exit(0)
