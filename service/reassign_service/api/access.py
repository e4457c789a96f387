"""Who may ask: API keys, which web pages a browser may ask from, and by which host names."""

import base64
import hashlib
import hmac
import ipaddress
from collections.abc import Iterable
from functools import lru_cache
from urllib.parse import urlsplit

from pydantic import SecretStr
from starlette.types import Scope

from reassign.hosting import Rule
from reassign_service.api.tokens import is_token
from reassign_service.config import Config
from reassign_service.errors import Reason, Refusal

SUBPROTOCOL = "reassign"
_KEY_SUBPROTOCOL = "reassign.key."
"""A browser can set no header on a WebSocket, and a URL ends up in logs, so its key travels as a subprotocol."""
_STORING_NOTHING = ("/v1/solve", "/v1/reading")


def normal_origin(origin: str) -> str:
    """An origin as browsers send it."""
    return origin.rstrip("/").lower()


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost" or host.endswith(".localhost")


@lru_cache(maxsize=64)
def _name_in(host_header: str) -> str:
    try:
        return urlsplit(f"//{host_header}").hostname or ""
    except ValueError:
        return ""


@lru_cache(maxsize=64)
def _cannot_be_rebound(name: str) -> bool:
    """Another site can point a DNS name of its own at this service, but not an address or localhost."""
    try:
        ipaddress.ip_address(name)
    except ValueError:
        return is_loopback(name)
    return True


def _matches(name: str, allowed_host: str) -> bool:
    if allowed_host == "<local>":  # Containers have such names, and no site can register one.
        return bool(name) and "." not in name
    name = name.removesuffix(".")
    if allowed_host.startswith("*"):
        return name.endswith(allowed_host.removeprefix("*"))
    return name == allowed_host


def _digests(keys: Iterable[SecretStr]) -> list[bytes]:
    return [hashlib.sha256(key.get_secret_value().encode()).digest() for key in keys]


def _is_among(key: bytes, digests: list[bytes]) -> bool:
    digest = hashlib.sha256(key).digest()  # Digests have one length, so the time does not give away a key's.
    return sum(hmac.compare_digest(digest, known) for known in digests) > 0


def _key_of(scope: Scope, headers: dict[bytes, bytes]) -> bytes:
    scheme, _, key = headers.get(b"authorization", b"").partition(b" ")
    if scheme.lower() == b"bearer":
        return key.strip()
    for protocol in scope.get("subprotocols", ()):
        if protocol.startswith(_KEY_SUBPROTOCOL):
            try:
                return base64.urlsafe_b64decode(protocol.removeprefix(_KEY_SUBPROTOCOL) + "==")
            except ValueError:
                break
    return b""


class Access:
    def __init__(self, config: Config) -> None:
        self._writers = _digests(config.api_keys)
        self._readers = _digests(config.read_only_keys)
        self.needs_key = bool(self._writers or self._readers)
        self._origins = {normal_origin(origin) for origin in config.allowed_origins}
        self._names = {_name_in(origin.partition("://")[2]) for origin in self._origins}
        self._hosts = config.allowed_hosts
        # Beyond loopback, other machines may use any name for the service, unless the operator has listed the names.
        self._knows_all_names = is_loopback(config.host) or bool(config.allowed_hosts)

    def check(self, scope: Scope) -> bytes | None:
        """Return the request's token if it has one in place of a key. The caller must then check that."""
        if scope["path"].startswith("/v1/") or scope["path"] == "/metrics":
            headers = dict(scope["headers"])
            self._check_origin(headers)
            key = _key_of(scope, headers)
            if key and is_token(key):
                return key
            if self.needs_key:
                self._check_key(scope, key)
        return None

    def _check_origin(self, headers: dict[bytes, bytes]) -> None:
        origin = headers.get(b"origin", b"").decode("latin-1").lower()
        host = headers.get(b"host", b"").decode("latin-1").lower()
        if origin in self._origins:
            return
        if origin and origin.partition("://")[2] != host:
            raise Refusal(Reason.FORBIDDEN, "pages of another site may not ask; see REASSIGN_ALLOWED_ORIGINS", "Origin")
        if not self.needs_key and host and (origin or self._knows_all_names):
            self._check_name(_name_in(host))

    def _check_name(self, name: str) -> None:
        if _cannot_be_rebound(name) or name in self._names or any(_matches(name, host) for host in self._hosts):
            return
        mend = "list it in REASSIGN_ALLOWED_HOSTS, or set REASSIGN_API_KEYS"
        raise Refusal(Reason.FORBIDDEN, f"without a key the service answers to no such name; {mend}", "Host")

    def _check_key(self, scope: Scope, key: bytes) -> None:
        may_write = _is_among(key, self._writers)
        may_read = _is_among(key, self._readers)
        if not (may_write or may_read):
            raise Refusal(Reason.UNAUTHORIZED, "send a valid key as 'Authorization: Bearer KEY'")
        if (
            not may_write
            and scope.get("method", "GET") not in ("GET", "HEAD")
            and scope["path"] not in _STORING_NOTHING
        ):
            detail = "this key is read-only; use one from REASSIGN_API_KEYS"
            raise Refusal(Reason.FORBIDDEN, detail, rule=Rule("read-only-key"))
