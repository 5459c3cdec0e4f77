"""Asking the dispatcher before doing more than a button says."""

from collections.abc import Mapping, Sequence

from fastapi import Request
from fastapi.responses import JSONResponse


class Question(Exception):  # noqa: N818
    """Raised in place of a change.

    The page shows it, and sends its request again with the chosen `answer`.
    """

    def __init__(self, question: str, answers: Mapping[str, str], details: Sequence[str] = ()) -> None:
        """`answers` gives the text of a button for each value that may come back."""
        super().__init__(question)
        self.fields = {"question": question, "answers": [*answers.items()], "details": [*details]}


async def ask(_: Request, question: Exception) -> JSONResponse:
    assert isinstance(question, Question)
    return JSONResponse(question.fields)
