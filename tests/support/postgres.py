"""A PostgreSQL cluster of the tests' own, which they may stop and start."""

import os
import shutil
import subprocess
import sys
import tempfile
import uuid
from pathlib import Path

import pytest


class Postgres:
    def __enter__(self):
        initdb = shutil.which("initdb", path=os.environ.get("SOFTROUTE_TEST_POSTGRES_BIN"))
        if initdb is None:
            pytest.skip("put PostgreSQL's initdb on PATH, or its folder in SOFTROUTE_TEST_POSTGRES_BIN")
        self._programs = Path(initdb).resolve().parent
        self.folder = Path(tempfile.mkdtemp(prefix="pg-", dir="/tmp"))
        self._user = "nobody" if os.geteuid() == 0 else None  # PostgreSQL refuses to run as root.
        self.own(self.folder)
        self._run("initdb", "--username=softroute", "--auth=trust", "--encoding=UTF8", "--no-sync", "data")
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()
        shutil.rmtree(self.folder)

    def start(self):
        options = f"-c fsync=off -c listen_addresses= -c unix_socket_directories={self.folder}"
        self._run("pg_ctl", "start", "--wait", "--pgdata=data", "--log=log", "-o", options)

    def stop(self):
        self._run("pg_ctl", "stop", "--wait", "--pgdata=data", "--mode=immediate")

    def own(self, folder):
        if self._user:
            shutil.chown(folder, self._user)

    def sql(self, statement):
        self._run(
            "psql",
            f"--host={self.folder}",
            "--username=softroute",
            "--dbname=postgres",
            "--command",
            statement,
        )

    def dump(self, url):
        command = [self._programs / "pg_dump", "--no-owner", url]
        lines = subprocess.run(command, check=True, capture_output=True, text=True).stdout.splitlines(
            keepends=True
        )
        return "".join(line for line in lines if not line.startswith(("\\restrict", "\\unrestrict")))

    def restore(self, url, dump):
        command = [self._programs / "psql", "--set=ON_ERROR_STOP=1", url]
        subprocess.run(command, input=dump, text=True, check=True, stdout=subprocess.DEVNULL)

    def new_database(self, clause=""):
        name = f"test_{uuid.uuid4().hex}"
        self.sql(f"CREATE DATABASE {name} {clause}")
        return f"postgresql://softroute@/{name}?host={self.folder}"

    def _run(self, program, *arguments):
        command = [self._programs / program, *arguments]
        subprocess.run(command, cwd=self.folder, user=self._user, check=True, stdout=subprocess.DEVNULL)


if __name__ == "__main__":
    # Runs a command with SOFTROUTE_DATABASE_URL set to a fresh database.
    with Postgres() as cluster:
        sys.exit(
            subprocess.call(sys.argv[1:], env=os.environ | {"SOFTROUTE_DATABASE_URL": cluster.new_database()})
        )
