"""jointlife's own certificate authority.

Its certificates are valid at any time. One that ran out would silence a logger that nobody visits
for years, and a logger whose clock was never set takes the year for 1970. Revoking ends them.
"""

import ipaddress
import secrets
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import Self

from cryptography import x509
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.hazmat.primitives.serialization import (
    Encoding,
    NoEncryption,
    PrivateFormat,
    load_pem_private_key,
)
from cryptography.x509.oid import ExtendedKeyUsageOID, NameOID

_FIRST = datetime(1970, 1, 1, tzinfo=UTC)
_LAST = datetime(9999, 12, 31, 23, 59, 59, tzinfo=UTC)
"""No well-defined expiry (RFC 5280, 4.1.2.5)."""

Key = ec.EllipticCurvePrivateKey


@dataclass(frozen=True)
class Pair:
    """A certificate and its key, in PEM form."""

    certificate: bytes
    key: bytes = field(repr=False)

    @property
    def parsed(self) -> x509.Certificate:
        return x509.load_pem_x509_certificate(self.certificate)


class Authority:
    def __init__(self, pem: bytes) -> None:
        """`pem` holds the key and the certificate."""
        key = load_pem_private_key(pem, None)
        self._certificate = x509.load_pem_x509_certificate(pem)
        if not isinstance(key, Key) or key.public_key() != self._certificate.public_key():
            raise ValueError("the key is not that of the certificate")
        self._key = key
        self.pem = pem

    @classmethod
    def new(cls) -> Self:
        key, name = _new_key(), _name(f"jointlife {secrets.token_hex(4)}")
        draft = _draft(name, key, name, key, is_authority=True)
        pair = _pair(draft.sign(key, hashes.SHA256()), key)
        return cls(pair.key + pair.certificate)

    @property
    def certificate(self) -> bytes:
        return self._certificate.public_bytes(Encoding.PEM)

    @property
    def fingerprint(self) -> str:
        return self._certificate.fingerprint(hashes.SHA256()).hex()

    def for_server(self, hosts: Iterable[str]) -> Pair:
        names = x509.SubjectAlternativeName([_alternative(host) for host in sorted(set(hosts))])
        return self._issue("jointlife broker", ExtendedKeyUsageOID.SERVER_AUTH, names)

    def for_client(self, username: str) -> Pair:
        return self._issue(username, ExtendedKeyUsageOID.CLIENT_AUTH)

    def revocation_list(self, revoked: Mapping[int, datetime]) -> bytes:
        """`revoked` is by serial number."""
        entries = [x509.RevokedCertificateBuilder(n, at).build() for n, at in revoked.items()]
        draft = x509.CertificateRevocationListBuilder(
            self._certificate.subject, _FIRST, _LAST, revoked_certificates=entries
        )
        return draft.sign(self._key, hashes.SHA256()).public_bytes(Encoding.PEM)

    def _issue(self, name: str, purpose: x509.ObjectIdentifier, *more: x509.ExtensionType) -> Pair:
        key = _new_key()
        draft = _draft(_name(name), key, self._certificate.subject, self._key, is_authority=False)
        for extension in (x509.ExtendedKeyUsage([purpose]), *more):
            draft = draft.add_extension(extension, critical=False)
        return _pair(draft.sign(self._key, hashes.SHA256()), key)


def _draft(
    subject: x509.Name, key: Key, issuer: x509.Name, issuer_key: Key, *, is_authority: bool
) -> x509.CertificateBuilder:
    usage = x509.KeyUsage(
        digital_signature=True,
        key_cert_sign=is_authority,
        crl_sign=is_authority,
        content_commitment=False,
        key_encipherment=False,
        data_encipherment=False,
        key_agreement=False,
        encipher_only=False,
        decipher_only=False,
    )
    signer = x509.AuthorityKeyIdentifier.from_issuer_public_key(issuer_key.public_key())
    return (
        x509.CertificateBuilder(
            issuer, subject, key.public_key(), x509.random_serial_number(), _FIRST, _LAST
        )
        .add_extension(x509.BasicConstraints(is_authority, 0 if is_authority else None), True)
        .add_extension(usage, True)
        .add_extension(x509.SubjectKeyIdentifier.from_public_key(key.public_key()), False)
        .add_extension(signer, False)
    )


def _new_key() -> Key:
    return ec.generate_private_key(ec.SECP256R1())


def _name(common_name: str) -> x509.Name:
    return x509.Name([x509.NameAttribute(NameOID.COMMON_NAME, common_name)])


def _alternative(host: str) -> x509.GeneralName:
    try:
        return x509.IPAddress(ipaddress.ip_address(host))
    except ValueError:
        return x509.DNSName(host)


def _pair(certificate: x509.Certificate, key: Key) -> Pair:
    return Pair(
        certificate.public_bytes(Encoding.PEM),
        key.private_bytes(Encoding.PEM, PrivateFormat.PKCS8, NoEncryption()),
    )
