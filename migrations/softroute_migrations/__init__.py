"""Alembic revisions of the database. A released revision is never changed: add another."""

from functools import cache
from pathlib import Path

from alembic import command, config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import Connection


def upgrade(connection: Connection) -> None:
    """Within the caller's transaction, so that a migration that fails leaves nothing half done."""
    settings = config.Config(attributes={"connection": connection})
    settings.set_main_option("script_location", "softroute_migrations:")
    command.upgrade(settings, "head")


def revision_of(connection: Connection) -> str | None:
    return MigrationContext.configure(connection).get_current_revision()


@cache
def revisions() -> list[str]:
    """The newest first."""
    return [script.revision for script in ScriptDirectory(str(Path(__file__).parent)).walk_revisions()]
