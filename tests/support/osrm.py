"""A road server that fails when it is told to, which the real one cannot be. Every leg is 100 m and 12 s."""

import json
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, urlsplit


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests += 1
        query = parse_qs(urlsplit(self.path).query)
        rows, columns = (query.get(key, [""])[0].split(";") for key in ("sources", "destinations"))
        tables = {name: [[cell] * len(columns)] * len(rows) for name, cell in self.server.cells.items()}
        self.send_response(503 if self.server.requests <= self.server.failures else 200)
        self.end_headers()
        self.wfile.write(json.dumps({"code": "Ok"} | tables).encode())

    def log_message(self, *_):
        pass


@contextmanager
def osrm_server(failures=0):
    with ThreadingHTTPServer(("127.0.0.1", 0), _Handler) as server:
        server.requests = 0
        server.failures = failures
        server.cells = {"distances": 100, "durations": 12}
        server.url = f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()
