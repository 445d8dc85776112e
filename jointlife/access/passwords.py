"""Passwords, and the hashes that the two kinds of broker read.

A password is 192 random bits, so a slow hash would protect nothing. It would slow the broker,
which checks every connection again whenever a logger is enrolled.
"""

import hashlib
import secrets
from base64 import b64encode

import bcrypt

_BCRYPT_COST = 4
_PBKDF2_ROUNDS = 101
_PBKDF2_SALT_BYTES = 12
"""Mosquitto 2.0 takes no other length."""


def new_password() -> str:
    return secrets.token_hex(24)


def bcrypt_hash(password: str) -> str:
    return bcrypt.hashpw(password.encode(), bcrypt.gensalt(_BCRYPT_COST, b"2a")).decode()


def pbkdf2_hash(password: str) -> str:
    """As `mosquitto_passwd` writes it."""
    salt = secrets.token_bytes(_PBKDF2_SALT_BYTES)
    hashed = hashlib.pbkdf2_hmac("sha512", password.encode(), salt, _PBKDF2_ROUNDS)
    return f"$7${_PBKDF2_ROUNDS}${b64encode(salt).decode()}${b64encode(hashed).decode()}"
