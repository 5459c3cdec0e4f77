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
    """It ends TLS and takes the prefix off, of which it tells the server nothing."""
    self_signed(folder, "DNS:proxy")
    temporary = "".join(
        f"{kind}_temp_path {folder};" for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
    )
    (settings := folder / "nginx.conf").write_text(
        f"daemon off; master_process off; pid {folder}/pid; events {{}} http {{ access_log off; {temporary}"
        f" server {{ listen 127.0.0.1:{port} ssl; location / {{ return 404; }}"
        f" ssl_certificate {folder}/certificate.pem; ssl_certificate_key {folder}/key.pem;"
        f" location {prefix}/ {{ proxy_pass {url}/; proxy_set_header Host $http_host;"
        " proxy_set_header X-Forwarded-Proto https; } } }"
    )
    return running(program("nginx", otherwise="put nginx on PATH"), "-e", "stderr", "-c", settings, port=port)


def self_signed(folder, name):
    """The files of a key and its certificate, for a name such as "DNS:localhost"."""
    key = folder / "key.pem"
    certificate = folder / "certificate.pem"
    request = [
        program("openssl", otherwise="put openssl on PATH"),
        "req",
        "-x509",
        "-newkey",
        "rsa:2048",
        "-nodes",
    ]
    subject = ["-subj", "/CN=test", "-addext", f"subjectAltName={name}"]
    subprocess.run([*request, *subject, "-keyout", key, "-out", certificate], check=True, capture_output=True)
    return key, certificate
