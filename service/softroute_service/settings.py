"""The operator's settings, each from the environment variable SOFTROUTE_ and its name."""

import base64
import re
from dataclasses import fields
from typing import Literal

from pydantic import PositiveFloat, PositiveInt, SecretStr, ValidationInfo, field_validator

from softroute.formats.limits import Limits
from softroute.roads.geography import GeographySettings
from softroute_resources.days import checked_zone

_USUAL = Limits()
_SECRET = r"(whsec_)?([A-Za-z0-9+/]{4})+([A-Za-z0-9+/]{2,3})?=*"
_SECONDS_IN = {"s": 1, "m": 60, "h": 3600, "d": 86_400, "w": 604_800}


class Settings(GeographySettings):
    database_url: str = ""
    broker_url: str = ""
    api_keys: SecretStr = SecretStr("")
    team_keys: SecretStr = SecretStr("")
    webhook_secret: SecretStr = SecretStr("")
    team_webhook_secrets: SecretStr = SecretStr("")
    webhook_hosts: str = ""
    keep_for: str = ""
    allowed_hosts: str = ""
    cors_origins: str = ""
    public_url: str = ""
    time_zone: str = ""
    rules: str = ""
    tile_url: str = ""
    tile_credit: str = ""
    log_level: Literal["DEBUG", "INFO", "WARNING", "ERROR"] = "INFO"
    lease_seconds: PositiveFloat = 15
    max_body_bytes: PositiveInt = _USUAL.max_body_bytes
    max_stops: PositiveInt = _USUAL.max_stops
    max_depth: PositiveInt = _USUAL.max_depth
    max_windows: PositiveInt = _USUAL.max_windows
    max_segments: PositiveInt = _USUAL.max_segments
    max_breaks_in_traffic: PositiveInt = _USUAL.max_breaks_in_traffic
    max_sweep_cells: PositiveInt = 10_000
    max_time_limit: PositiveFloat = 24 * 3600
    max_unfinished_jobs: PositiveInt = 2000
    max_study_jobs: PositiveInt = 10_000

    @field_validator("public_url")
    @classmethod
    def _an_address(cls, url: str) -> str:
        if url and not re.fullmatch(r"https?://[^/?#@\s]+(/[\w.~-]+)*/?", url, re.ASCII):
            raise ValueError("must be like https://example.org/routing")
        return url.rstrip("/")

    @field_validator("time_zone")
    @classmethod
    def _a_time_zone(cls, name: str) -> str:
        return name and checked_zone(name)

    @field_validator("team_keys")
    @classmethod
    def _names_and_keys(cls, given: SecretStr, info: ValidationInfo) -> SecretStr:
        entries = _listed(given.get_secret_value())
        if not all(re.fullmatch(r"[\w. -]+=.*\S", entry) for entry in entries):
            raise ValueError("must be like north=KEY,south=KEY")
        keys = [key for key, _ in _team_keys(given)]
        if len(set(keys)) < len(keys) or set(keys) & set(_listed(info.data["api_keys"].get_secret_value())):
            raise ValueError("has a key twice, or one that is also in SOFTROUTE_API_KEYS")
        return given

    @field_validator("webhook_secret")
    @classmethod
    def _in_base64(cls, secret: SecretStr) -> SecretStr:
        if not all(re.fullmatch(_SECRET, text) for text in _listed(secret.get_secret_value())):
            raise ValueError('must be "whsec_" and base64, such as from `openssl rand -base64 32`')
        return secret

    @field_validator("team_webhook_secrets")
    @classmethod
    def _teams_and_secrets(cls, given: SecretStr, info: ValidationInfo) -> SecretStr:
        if not all(re.fullmatch(_SECRET, secret) for secret, _ in _team_keys(given)):
            raise ValueError("must be like north=whsec_BASE64,south=whsec_BASE64")
        known = {team for _, team in _team_keys(info.data.get("team_keys", given))}
        if any(team not in known for _, team in _team_keys(given)):
            raise ValueError("names a team that is not in SOFTROUTE_TEAM_KEYS")
        return given

    @field_validator("cors_origins")
    @classmethod
    def _whole_origins(cls, origins: str) -> str:
        if not all(re.fullmatch(r"https?://[^/?#@*\s]+/?", origin) for origin in _listed(origins)):
            raise ValueError("must list origins such as https://example.org, without a path or a *")
        return origins

    @field_validator("webhook_hosts")
    @classmethod
    def _hosts_with_a_secret(cls, hosts: str, info: ValidationInfo) -> str:
        if hosts and info.data.get("webhook_secret") == SecretStr(""):
            raise ValueError("needs SOFTROUTE_WEBHOOK_SECRET, to sign the calls with")
        if any(re.search(r"[/*]|^[^:]*:[0-9]+$", host) for host in _listed(hosts)):
            raise ValueError("must list whole names of hosts, without a scheme or a port")
        return hosts

    @field_validator("keep_for")
    @classmethod
    def _an_age(cls, age: str) -> str:
        if age and not seconds_in_age(age):
            raise ValueError("must be more than 0: leave it empty to keep everything")
        return age

    @property
    def teams_by_key(self) -> dict[str, str | None]:
        """The team of each key, or None for a key that sees everything."""
        return dict.fromkeys(_listed(self.api_keys.get_secret_value())) | dict(_team_keys(self.team_keys))

    @property
    def keys(self) -> list[str]:
        return list(self.teams_by_key)

    def signing_keys(self, team: str | None) -> list[bytes]:
        """A team's own secrets take the place of the common ones. There are several during a rotation."""
        own = [secret for secret, owner in _team_keys(self.team_webhook_secrets) if owner == team]
        secrets = own or _listed(self.webhook_secret.get_secret_value())
        return [base64.b64decode(secret.removeprefix("whsec_") + "==") for secret in secrets]

    @property
    def origins(self) -> list[str]:
        return [origin.rstrip("/") for origin in _listed(self.cors_origins.lower())]

    @property
    def callable_hosts(self) -> list[str]:
        return [host.strip("[]") for host in _listed(self.webhook_hosts.lower())]

    @property
    def hosts(self) -> list[str]:
        return _listed(self.allowed_hosts.lower())

    @property
    def limits(self) -> Limits:
        return Limits(**{field.name: getattr(self, field.name) for field in fields(Limits)})


def seconds_in_age(text: str) -> float:
    """Raises ValueError. A bare number is days."""
    if not (age := re.fullmatch(r"([0-9]+(?:\.[0-9]+)?)\s*([smhdw]?)", text)):
        raise ValueError(f'must be like 30d, 12h or 90m, not "{text}"')
    return float(age[1]) * _SECONDS_IN[age[2] or "d"]


def _team_keys(given: SecretStr) -> list[tuple[str, str]]:
    entries = (entry.partition("=") for entry in _listed(given.get_secret_value()))
    return [(key.strip(), team.strip()) for team, _, key in entries]


def _listed(text: str) -> list[str]:
    return [word.strip() for word in text.split(",") if word.strip()]
