"""One line for each event, on standard error."""

import logging


def set_up_logging(level: str) -> None:
    logging.basicConfig(format="%(asctime)s %(levelname)s %(name)s[%(process)d] %(message)s", level="WARNING")
    logging.getLogger("softroute").setLevel(level)
