"""The folder of keys: the certificate authority, and the user's own certificate for the broker."""

import os
import ssl
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path

from cryptography import x509
from cryptography.exceptions import UnsupportedAlgorithm

from jointlife.access.authority import Authority, Pair
from jointlife.access.private_files import explained, read_or_create
from model.broker import Broker
from model.errors import InputError
from store.credentials import Credential

AUTHORITY = "authority.pem"
SERVER_CERTIFICATE, SERVER_KEY, SERVER_CA = "server.pem", "server-key.pem", "server-ca.pem"
NOTICE = timedelta(days=21)
"""Shorter than the 30 days before its end at which a certificate is commonly renewed."""

_OWN_NAME = "localhost"


@dataclass(frozen=True)
class Identity:
    """How the broker proves who it is."""

    pair: Pair
    trusted: bytes | None
    """The authority that clients must trust. None if those of their system vouch for it."""
    name: str
    """One of the names that the certificate holds."""

    def expiry_warning(self, now: datetime) -> str | None:
        end = self.pair.parsed.not_valid_after_utc
        if end - now > NOTICE:
            return None
        return (
            f"the broker's certificate {SERVER_CERTIFICATE} is valid until {end:%Y-%m-%d %H:%M} "
            "UTC. After that no logger can connect until it is renewed."
        )


@dataclass(frozen=True)
class Keys:
    folder: Path

    @classmethod
    def locate(cls, keys_dir: Path | None, data_dir: Path | None) -> "Keys":
        """As with the store, --data-dir comes before a variable left in the environment."""
        variable = None if data_dir else os.environ.get("JOINTLIFE_KEYS_DIR")
        home = data_dir or Path(os.environ.get("JOINTLIFE_DATA_DIR") or "jointlife-data")
        return cls(Path(keys_dir or variable or home / "keys").absolute())

    def authority(self, credentials: Sequence[Credential]) -> Authority:
        """Made at the first need, unless loggers already rely on another."""
        file = self.folder / AUTHORITY
        relied_on = {each.authority for each in credentials if each.revoked_at is None}
        elsewhere = InputError(
            f"{self.folder}: these are not the keys with which this store's loggers were enrolled. "
            "Give that folder as --keys-dir. If it is lost, revoke the loggers and enrol them anew."
        )
        with explained(self.folder):
            if relied_on and not file.exists():
                raise elsewhere
        pem = read_or_create(file, Authority.new().pem)
        try:
            authority = Authority(pem)
        except (ValueError, TypeError, UnsupportedAlgorithm):
            raise InputError(f"{file}: it is damaged. Restore it from a backup.") from None
        if relied_on - {authority.fingerprint}:
            raise elsewhere
        return authority

    def identity(self, authority: Authority, hosts: Sequence[str]) -> Identity:
        """The user's certificate if there is one, or else a new one that holds `hosts`."""
        if not self.has_users_certificate:
            pair = authority.for_server([_OWN_NAME, *hosts])
            return Identity(pair, authority.certificate, _OWN_NAME)
        pair = Pair(self._read(SERVER_CERTIFICATE), self._read(SERVER_KEY))
        try:
            names = pair.parsed.extensions.get_extension_for_class(x509.SubjectAlternativeName)
            name = next(
                str(each.value).replace("*", "jointlife")
                for each in names.value
                if isinstance(each, x509.DNSName | x509.IPAddress)
            )
        except (ValueError, x509.ExtensionNotFound, StopIteration):
            raise InputError(
                f"{self.folder / SERVER_CERTIFICATE}: expected a certificate in PEM form, with "
                "the broker's name as a subject alternative name."
            ) from None
        self.check_serves(name)
        return Identity(pair, self._read(SERVER_CA) if self._has(SERVER_CA) else None, name)

    @property
    def has_users_certificate(self) -> bool:
        return any(map(self._has, (SERVER_CERTIFICATE, SERVER_KEY, SERVER_CA)))

    def check_serves(self, host: str) -> None:
        """Shakes hands in memory, as a logger would that asks the user's certificate for `host`."""
        certificate = self.folder / SERVER_CERTIFICATE
        server = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        try:
            server.load_cert_chain(certificate, self.folder / SERVER_KEY, password="")
        except OSError:
            raise InputError(
                f"{self.folder / SERVER_KEY}: expected the key of {SERVER_CERTIFICATE}, in PEM "
                "form and with no passphrase."
            ) from None
        trusted = self.folder / SERVER_CA if self._has(SERVER_CA) else None
        client = Broker(host, tls=True, ca_file=trusted).ssl_context()
        assert client is not None
        up, down = ssl.MemoryBIO(), ssl.MemoryBIO()
        ends = client.wrap_bio(down, up, server_hostname=host), server.wrap_bio(up, down, True)
        try:
            for end in ends * 3:
                with suppress(ssl.SSLWantReadError):
                    end.do_handshake()
        except ssl.SSLError as error:
            cause = str(getattr(error, "verify_message", error.reason)).rstrip(".")
            raise InputError(
                f"{certificate}: a logger would refuse it for {host}: {cause}. It must be valid "
                f"now, hold that name, and lead to an authority in {SERVER_CA} or of the system."
            ) from None

    def stamp(self) -> list[int | None]:
        """Changes when the user's certificate is renewed."""
        stamps: list[int | None] = []
        for name in (SERVER_CERTIFICATE, SERVER_KEY, SERVER_CA):
            try:
                stamps.append((self.folder / name).stat().st_ctime_ns)
            except OSError:
                stamps.append(None)
        return stamps

    def _has(self, name: str) -> bool:
        return os.path.lexists(self.folder / name)

    def _read(self, name: str) -> bytes:
        try:
            return (self.folder / name).read_bytes()
        except OSError as error:
            raise InputError(f"{self.folder / name}: cannot read it: {error.strerror}.") from None
