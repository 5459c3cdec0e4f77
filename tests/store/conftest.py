import pytest

from softroute_store.store import Store


@pytest.fixture
def store(cluster, tmp_path):
    opened = Store(cluster.new_database() if cluster else f"sqlite:///{tmp_path}/test.db")
    opened.database.migrate()
    for slot in "abc":
        opened.slots.announce(slot, "worker", 3)
    yield opened
    opened.database.close()
