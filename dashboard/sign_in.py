"""The sign-in file: which OpenID Connect provider to trust, and who has which role."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any
from urllib.parse import urlsplit

from pydantic import AfterValidator, Field, SecretStr

from model.actor import Actor, Role
from model.errors import InputError
from model.frame import MAX_NAME_LENGTH
from model.site.fields import Name, Number, Table

LOOPBACK_NAMES = ("127.0.0.1", "localhost", "::1")
_DISCOVERY = "/.well-known/openid-configuration"


def _safe_url(url: str) -> str:
    parts = urlsplit(url := url.strip())
    if not parts.hostname or parts.scheme not in ("http", "https"):
        raise InputError("expected an address that starts with https://")
    if parts.scheme == "http" and parts.hostname not in LOOPBACK_NAMES:
        raise InputError("it must start with https://, or sign-ins would travel unencrypted")
    return url.rstrip("/")


def _root_url(url: str) -> str:
    if urlsplit(url).path:
        raise InputError("the dashboard needs a host name of its own, with no path behind it")
    return url


def _rule(text: str) -> str:
    text = text.strip()
    if not (text.startswith(("group:", "subject:")) or "@" in text):
        raise InputError(
            f"'{text}' is none of name@example.org, *@example.org, group:NAME and subject:ID"
        )
    return text


_Url = Annotated[str, AfterValidator(_safe_url)]
_Rules = tuple[Annotated[Name, AfterValidator(_rule)], ...]


class SignIn(Table):
    address: Annotated[_Url, AfterValidator(_root_url)]
    """Of the dashboard, as people type it."""
    issuer: _Url
    client_id: Name
    client_secret: SecretStr
    planners: _Rules = ()
    viewers: _Rules = ()
    hours: Annotated[Number, Field(gt=0, le=720)] = 12
    """After this long people sign in again, so that the provider can refuse them."""

    def streamlit_secrets(self, cookie_secret: str) -> dict[str, Any]:
        return {
            "auth": {
                "redirect_uri": f"{self.address}/oauth2callback",
                "cookie_secret": cookie_secret,
                "client_id": self.client_id,
                "client_secret": self.client_secret.get_secret_value(),
                "server_metadata_url": self.issuer.removesuffix(_DISCOVERY) + _DISCOVERY,
            }
        }

    def has_lapsed(self, claims: Mapping[str, object], now_s: float) -> bool:
        issued_s = claims.get("iat")
        return not isinstance(issued_s, int | float) or now_s - issued_s > self.hours * 3600

    def actor(self, claims: Mapping[str, object]) -> Actor | None:
        """None for someone whom the provider knows, and this file does not."""
        roles: dict[Role, tuple[str, ...]] = {"planner": self.planners, "viewer": self.viewers}
        marks = _marks(claims)
        for role, rules in roles.items():
            if any((rule if ":" in rule else rule.casefold()) in marks for rule in rules):
                return Actor(person(claims), role)
        return None


def load_sign_in(path: Path) -> SignIn:
    from model.site.file import load_table

    found = load_table(path, SignIn, "sign-in file")
    if not (found.planners or found.viewers):
        raise InputError(f"{path}: it lets nobody in. List `planners` or `viewers`.")
    return found


def person(claims: Mapping[str, object]) -> str:
    """People choose their own names, so the address, or else the provider's id, goes with it."""
    sure, name = _email(claims) or str(claims.get("sub", "unknown")), claims.get("name")
    sure = "".join(filter(str.isprintable, sure))[: MAX_NAME_LENGTH - 80]
    name = "".join(filter(str.isprintable, name)).strip()[:70] if isinstance(name, str) else ""
    return f"{name} ({sure})" if name and name != sure else sure


def _email(claims: Mapping[str, object]) -> str | None:
    # Some providers never say whether they checked it; one that says it did not is believed.
    email, doubted = claims.get("email"), str(claims.get("email_verified")).lower() == "false"
    return email if isinstance(email, str) and "@" in email and not doubted else None


def _marks(claims: Mapping[str, object]) -> set[str]:
    marks = {f"subject:{claims.get('sub')}"}
    if (email := _email(claims)) and ":" not in email:
        marks |= {email.casefold(), f"*@{email.rpartition('@')[2].casefold()}"}
    for claim in ("groups", "roles"):
        groups = claims.get(claim)
        groups = groups if isinstance(groups, list | tuple) else [groups]
        marks |= {f"group:{group}" for group in groups if isinstance(group, str)}
    return marks
