"""A page for a driver or a customer, in the reader's language."""

import time
from typing import Any

from fastapi import Request
from fastapi.responses import HTMLResponse

from softroute_api.pages.page import secret_page
from softroute_api.pages.phones.languages import languages, reader_of, script_messages

_COOKIE = "softroute-language"
_A_YEAR = 365 * 24 * 3600


def phone_page(request: Request, template: str, status: int = 200, **context: Any) -> HTMLResponse:
    """Answer in the language of the page's switch, which the browser remembers, or else in the browser's."""
    switched = request.query_params.get("language")
    reader = reader_of(switched or request.cookies.get(_COOKIE), request.headers.get("accept-language", ""))
    response = secret_page(
        request,
        f"phones/{template}",
        status,
        language=reader.language,
        languages=languages(),
        reader=reader,
        script_messages=script_messages(reader.language),
        drawn_at=round(1000 * time.time()),
        **context,
    )
    response.headers["Content-Language"] = reader.language
    if switched == reader.language:
        # Without a path it goes only to the links, wherever a proxy has put them.
        response.set_cookie(_COOKIE, reader.language, _A_YEAR, path=None, httponly=True, samesite="lax")
    return response
