"""The URLs and databases that operators really have."""

import uuid
from contextlib import closing

import pytest
from sqlalchemy import text

from softroute_service.broker import Broker
from softroute_service.errors import SettingError
from softroute_store.database import Database
from softroute_store.errors import SchemaError, UnavailableError
from tests.support.deployment import broker_server, free_port
from tests.support.in_process import InProcess
from tests.support.problems import ONE_CELL, two_stops
from tests.support.processes import running


def with_a_schema(postgres):
    url = postgres.new_database()
    with closing(Database(url)) as database, database.writing() as session:
        session.execute(text('CREATE SCHEMA "Routing"'))
    return f"{url}&schema=Routing"


def with_several_hosts(postgres):
    name = postgres.new_database().partition("@/")[2].partition("?")[0]
    socket = str(postgres.folder).replace("/", "%2F")
    return f"postgres://softroute@{socket}:1,{socket}:5432/{name}?target_session_attrs=read-write"


def in_sql_ascii(postgres):
    return postgres.new_database("ENCODING 'SQL_ASCII' LOCALE 'C' TEMPLATE template0")


@pytest.mark.parametrize("url_of", [with_a_schema, with_several_hosts, in_sql_ascii])
def test_a_job_is_stored_and_solved(postgres, url_of):
    with InProcess(postgres, slots=1, database_url=url_of(postgres)) as server:
        job = server.solved(two_stops() | {"name": "Zürich"}, label="Łódź", **ONE_CELL)
        assert (job["status"], job["label"]) == ("succeeded", "Łódź")
        ((schema,),) = server.sql("SELECT schemaname FROM pg_tables WHERE tablename = 'jobs'")
        assert schema == ("Routing" if url_of is with_a_schema else "public")


def test_a_user_who_may_not_create_tables_is_told_what_to_grant(postgres):
    guest = f"guest_{uuid.uuid4().hex}"
    postgres.sql(f"CREATE ROLE {guest} LOGIN")
    url = postgres.new_database().replace("softroute@", f"{guest}@")
    with (
        closing(Database(url)) as database,
        pytest.raises(UnavailableError, match=r"permission denied.*GRANT"),
    ):
        database.migrate()


def test_a_schema_that_is_not_there_is_named(postgres):
    url = f"{postgres.new_database()}&schema=lost"
    with closing(Database(url)) as database, pytest.raises(UnavailableError, match="CREATE SCHEMA"):
        database.migrate()


@pytest.mark.parametrize("rest", ["host/db?colour=red", "[::1/db"])
def test_a_url_that_is_refused_keeps_its_password_secret(rest):
    with pytest.raises(SchemaError, match="the database URL") as refusal:
        Database(f"postgresql://user:hunter2@{rest}")
    assert "hunter2" not in str(refusal.value)


def test_a_brokers_url_may_set_its_timeouts():
    port = free_port()
    with running(broker_server(), "--port", str(port), "--bind", "127.0.0.1", "--save", "", port=port):
        query = "socket_timeout=5&socket_connect_timeout=2.5&health_check_interval=9&retry_on_timeout=true"
        assert Broker(f"redis://127.0.0.1:{port}/2?{query}").trouble() is None
    with pytest.raises(SettingError, match="socket_timeout must be a number"):
        Broker("redis://127.0.0.1?socket_timeout=soon")


def test_a_connection_that_is_in_use_while_the_database_is_closed_does_not_stay_open(store):
    with store.database.reading() as session:
        connection = session.connection().connection.driver_connection
        store.database.close()
    with pytest.raises(store.database.engine.dialect.loaded_dbapi.Error, match="closed"):
        connection.execute("SELECT 1")
