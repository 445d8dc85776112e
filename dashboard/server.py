"""Starts Streamlit, and gets the fleet ready before anyone asks for it."""

import logging
import secrets
import threading
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from importlib import import_module
from importlib.resources import files
from typing import Any
from urllib.parse import urlsplit

import streamlit as st
from starlette.requests import Request
from starlette.responses import FileResponse
from starlette.routing import Route
from streamlit import logger as streamlit_logger
from streamlit import net_util

from dashboard.settings import Settings
from dashboard.sign_in import LOOPBACK_NAMES, load_sign_in
from model import logs

MOST_UPLOAD_MB = 50

# Left to itself, Streamlit listens on every interface and sends usage statistics.
_OPTIONS: dict[str, Any] = {
    "server.headless": True,
    "server.fileWatcherType": "none",
    # A config.toml for some other app, in the home or the working folder, would change these.
    "server.baseUrlPath": "",
    "server.enableCORS": True,
    "server.enableXsrfProtection": True,
    "server.trustedUserHeaders": "{}",
    "server.maxUploadSize": MOST_UPLOAD_MB,
    "browser.gatherUsageStats": False,
    "global.developmentMode": False,
    "logger.enableRich": False,  # It would print pages of source for each error.
    "logger.hideWelcomeMessage": True,
    "logger.level": "warning",
    "client.allowedOrigins": [],  # By default, pages at Streamlit's hosts may frame and steer it.
    "client.toolbarMode": "minimal",
    "client.showErrorDetails": "type",  # The rest goes to the log.
    "client.showErrorLinks": False,
    "runner.magicEnabled": False,
    "runner.postScriptGC": False,  # A full collection after every run stalls on a large fleet.
    "theme.base": "light",
    "theme.primaryColor": "#0b63a8",
    "theme.secondaryBackgroundColor": "#f4f6f8",
    "theme.textColor": "#1c2733",
    "theme.baseFontSize": 15,
}


def _plotly(_: Request) -> FileResponse:
    script = files("plotly") / "package_data" / "plotly.min.js"
    return FileResponse(str(script), headers={"Cache-Control": "max-age=86400"})


def _warm_up() -> None:
    import_module("dashboard.navigation")
    import_module("dashboard.source").keep_current()


@asynccontextmanager
async def _lifespan(_: object) -> AsyncIterator[None]:
    threading.Thread(target=_warm_up, name="fleet", daemon=True).start()
    yield


def _into_our_log(logger: logging.Logger) -> None:
    """Streamlit has no option for this, and would write local time and unescaped text."""
    logger.handlers.clear()
    logger.propagate = True


def _divert(record: logging.LogRecord) -> bool:
    """A filter, since uvicorn replaces the handlers and levels of its loggers as it starts."""
    if record.levelno >= logging.WARNING:
        logging.getLogger().handle(record)
    return False


def stay_offline() -> None:
    """To judge a page of another origin, Streamlit would ask Amazon for this machine's address.

    It would also trust any page served from that address. It has no option for either.
    """
    for lookup in ("get_external_ip", "get_internal_ip"):
        setattr(net_util, lookup, lambda: None)


def main() -> None:
    logs.configure("dashboard")
    streamlit_logger.setup_formatter = _into_our_log
    streamlit_logger.update_formatter()
    logging.getLogger("uvicorn.error").addFilter(_divert)
    stay_offline()
    settings = Settings.from_environment()
    sign_in = load_sign_in(settings.sign_in) if settings.sign_in else None
    # Another host name could be a foreign page's, pointed at this machine.
    hosts = [*LOOPBACK_NAMES, *([urlsplit(sign_in.address).hostname] if sign_in else [])]
    st.App(
        str(files("dashboard") / "app.py"),
        secrets=sign_in.streamlit_secrets(secrets.token_urlsafe(48)) if sign_in else None,
        lifespan=_lifespan,
        routes=[Route("/plotly.min.js", _plotly)],
    ).run(
        config={
            **_OPTIONS,
            "server.address": settings.host,
            "server.port": settings.port,
            "server.allowedHosts": hosts,
            "server.corsAllowedOrigins": [sign_in.address] if sign_in else [],
        }
    )


if __name__ == "__main__":
    main()
