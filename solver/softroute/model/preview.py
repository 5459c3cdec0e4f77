"""How a file would be read, for its owner to check before anything is stored."""

from pydantic import Field

from softroute.model.plan import Notice, Output


class PreviewColumn(Output):
    """A column of the sheet of stops. `field` is what it is taken for, in the words of `columns`."""

    header: str
    field: str
    samples: list[str]


class PreviewError(Output):
    """A reason for which the file would be refused."""

    path: str
    code: str = Field(default="invalid_value", description="As in any other error.")
    message: str


class Preview(Output):
    """A file can be used as it is when `errors` is empty. Only a workbook has `sheets`."""

    sheets: list[str]
    columns: list[PreviewColumn]
    stop_count: int
    warnings: list[Notice]
    errors: list[PreviewError]
    days: str | None = Field(default=None, description="In words: how a table with several days was read.")
