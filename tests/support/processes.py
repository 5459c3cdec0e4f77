"""Other people's servers, started for one test on this machine's loopback."""

import socket
import subprocess
from contextlib import contextmanager

from tests.support.deployment import program, until


@contextmanager
def running(*command, port, user=None):
    def is_listening():
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", port)) == 0

    with subprocess.Popen(
        command, user=user, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    ) as process:
        try:
            until(is_listening)
            yield process
        finally:
            process.terminate()


def nginx_proxy(folder, port, prefix, url):
    """It takes the prefix off, and tells the server nothing of it."""
    temporary = "".join(
        f"{kind}_temp_path {folder};" for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
    )
    (settings := folder / "nginx.conf").write_text(
        f"daemon off; master_process off; pid {folder}/pid; events {{}} http {{ access_log off; {temporary}"
        f" server {{ listen 127.0.0.1:{port}; location / {{ return 404; }}"
        f" location {prefix}/ {{ proxy_pass {url}/; proxy_set_header Host $http_host; }} }} }}"
    )
    return running(program("nginx", otherwise="put nginx on PATH"), "-e", "stderr", "-c", settings, port=port)
