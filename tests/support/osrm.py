"""A local server written from the documentation of OSRM's table service."""

import json
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, urlsplit

ISLAND = 9.0


def metres(a, b):
    """Between two longitudes. Westwards is twice as far."""
    return None if (a == ISLAND) != (b == ISLAND) else round(1000 * (b - a if b >= a else 2 * (a - b)), 1)


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests += 1
        address = urlsplit(self.path)
        service, version, _, positions = address.path.strip("/").split("/")
        longitudes = [float(pair.split(",")[0]) for pair in positions.split(";")]
        query = parse_qs(address.query)
        if self.server.requests <= self.server.failures:
            return self._answer(503, {})
        if (service, version) != ("table", "v1") or len(longitudes) > self.server.max_table_size:
            return self._answer(400, {"code": "TooBig", "message": "Too many table coordinates"})
        sources, destinations = (
            [longitudes[int(n)] for n in query[key][0].split(";")] for key in ("sources", "destinations")
        )
        distances = [[metres(a, b) for b in destinations] for a in sources]
        tables = {
            "distance": distances,
            "duration": [[cell and cell * 0.12 for cell in row] for row in distances],
        }
        return self._answer(
            200, {"code": "Ok"} | {f"{name}s": tables[name] for name in query["annotations"][0].split(",")}
        )

    def _answer(self, status, body):
        self.send_response(status)
        self.end_headers()
        self.wfile.write(json.dumps(body).encode())

    def log_message(self, *_):
        pass


@contextmanager
def osrm_server(max_table_size=100, failures=0):
    with ThreadingHTTPServer(("127.0.0.1", 0), _Handler) as server:
        server.requests = 0
        server.failures = failures
        server.max_table_size = max_table_size
        server.url = f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()
