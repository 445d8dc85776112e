"""The type of a connection, for code outside the store to pass along."""

from typing import Any

import psycopg

Connection = psycopg.Connection[tuple[Any, ...]]
