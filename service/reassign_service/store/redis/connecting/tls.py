"""The TLS options of a store URL, which have redis-py's names, and why a certificate was refused."""

import ssl
from collections.abc import Mapping
from typing import TypedDict


class TlsOptions(TypedDict, total=False):
    ssl_ca_certs: str | None
    ssl_certfile: str | None
    ssl_keyfile: str | None
    ssl_check_hostname: bool
    ssl_include_verify_flags: list[ssl.VerifyFlags]
    ssl_exclude_verify_flags: list[ssl.VerifyFlags]


_BOOLEANS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}

# These are OpenSSL's codes, from x509_vfy.h.
_UNKNOWN_ISSUER = {2, 18, 19, 20, 21}
_WRONG_NAME = 62
_WRONG_ADDRESS = 64
_ONLY_WHEN_STRICT = {78, *range(80, 95)}


def read_tls_options(given: Mapping[str, str]) -> TlsOptions:
    """Raise ValueError for a value or a file that no connection could use."""
    options = TlsOptions(
        ssl_ca_certs=given.get("ssl_ca_certs"),
        ssl_certfile=given.get("ssl_certfile"),
        ssl_keyfile=given.get("ssl_keyfile"),
        ssl_check_hostname=_is_on(given, "ssl_check_hostname"),
        ssl_include_verify_flags=_verify_flags(given, "ssl_include_verify_flags"),
        ssl_exclude_verify_flags=_verify_flags(given, "ssl_exclude_verify_flags"),
    )
    _check_files(options)
    return options


def _is_on(given: Mapping[str, str], option: str) -> bool:
    try:
        return _BOOLEANS[given.get(option, "true").lower()]
    except KeyError:
        raise ValueError(f"{option} in the store URL must be true or false") from None


def _verify_flags(given: Mapping[str, str], option: str) -> list[ssl.VerifyFlags]:
    names = given.get(option, "").strip("[]").replace(",", " ").split()
    try:
        return [ssl.VerifyFlags[name] for name in names]
    except KeyError:
        known = ", ".join(ssl.VerifyFlags.__members__)
        raise ValueError(f"{option} in the store URL takes these flags, separated by commas: {known}") from None


def _check_files(options: TlsOptions) -> None:
    """The client reads them only as it connects, and reports a bad one as a failure to connect."""
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    try:
        if authorities := options["ssl_ca_certs"]:
            context.load_verify_locations(authorities)
    except OSError as error:
        raise ValueError(f"ssl_ca_certs must name a PEM file of certificates: {error.strerror}") from None
    try:
        if options["ssl_certfile"] or options["ssl_keyfile"]:
            context.load_cert_chain(options["ssl_certfile"] or "", options["ssl_keyfile"], password="")
    except OSError as error:
        needed = "ssl_certfile and ssl_keyfile must name PEM files of a certificate and its unencrypted key"
        raise ValueError(f"{needed}: {error.strerror}") from None


def describe_tls_failure(error: ssl.SSLError, server: str) -> str:
    """The cause, with the option that helps if there is one. It never names a host."""
    if not isinstance(error, ssl.SSLCertVerificationError):
        reason = (getattr(error, "reason", None) or "no reason is given").lower().replace("_", " ")
        advice = "; see ssl_certfile and ssl_keyfile" if "certificate" in reason or "unknown ca" in reason else ""
        return f"TLS with {server} failed: {reason}{advice}"
    certificate = f"{server}'s certificate"
    if error.verify_code == _WRONG_NAME:
        return f"{certificate} is for another host name; connect by that name, or set ssl_check_hostname=false"
    if error.verify_code == _WRONG_ADDRESS:
        return (
            f"{certificate} does not list the IP address that was connected to; "
            "use host names, also in what Sentinel or Cluster announces, or set ssl_check_hostname=false"
        )
    if error.verify_code in _ONLY_WHEN_STRICT:
        return (
            f"{certificate} fails strict checking: {error.verify_message}; "
            "issue it again, or set ssl_exclude_verify_flags=VERIFY_X509_STRICT"
        )
    if error.verify_code in _UNKNOWN_ISSUER:
        return f"{certificate} is not trusted: {error.verify_message}; see ssl_ca_certs"
    return f"{certificate} is not valid: {error.verify_message}"
