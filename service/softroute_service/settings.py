"""The operator's settings, each from the environment variable SOFTROUTE_ and its name."""

import re
from dataclasses import fields
from typing import Literal

from pydantic import PositiveFloat, PositiveInt, SecretStr, field_validator
from pydantic_settings import BaseSettings, SettingsConfigDict

from softroute.formats.limits import Limits
from softroute.formats.osrm import Osrm

_USUAL = Limits()


class Settings(BaseSettings):
    model_config = SettingsConfigDict(
        env_prefix="SOFTROUTE_", env_ignore_empty=True, hide_input_in_errors=True
    )

    database_url: str = ""
    broker_url: str = ""
    api_keys: SecretStr = SecretStr("")
    allowed_hosts: str = ""
    public_url: str = ""
    osrm_url: str = ""
    osrm_max_table_size: PositiveInt = 100
    tile_url: str = ""
    tile_credit: str = ""
    log_level: Literal["DEBUG", "INFO", "WARNING", "ERROR"] = "INFO"
    lease_seconds: PositiveFloat = 15
    max_body_bytes: PositiveInt = _USUAL.max_body_bytes
    max_stops: PositiveInt = _USUAL.max_stops
    max_depth: PositiveInt = _USUAL.max_depth
    max_windows: PositiveInt = _USUAL.max_windows
    max_segments: PositiveInt = _USUAL.max_segments
    max_sweep_cells: PositiveInt = 10_000
    max_time_limit: PositiveFloat = 24 * 3600

    @field_validator("public_url")
    @classmethod
    def _an_address(cls, url: str) -> str:
        if url and not re.fullmatch(r"https?://[^/?#@\s]+(/[\w.~-]+)*/?", url, re.ASCII):
            raise ValueError("must be like https://example.org/routing")
        return url.rstrip("/")

    @property
    def keys(self) -> list[str]:
        return _listed(self.api_keys.get_secret_value())

    @property
    def hosts(self) -> list[str]:
        return _listed(self.allowed_hosts.lower())

    @property
    def limits(self) -> Limits:
        return Limits(**{field.name: getattr(self, field.name) for field in fields(Limits)})

    @property
    def osrm(self) -> Osrm | None:
        return Osrm(self.osrm_url, self.osrm_max_table_size) if self.osrm_url else None


def _listed(text: str) -> list[str]:
    return [word.strip() for word in text.split(",") if word.strip()]
