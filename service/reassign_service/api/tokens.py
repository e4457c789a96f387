"""Tokens, with which a phone acts for one worker of one problem. They are signed, so none is stored."""

import base64
import re
import secrets
import time
from typing import NamedTuple

import jwt
from starlette.types import Scope

from reassign_service.api.routing import decode_id
from reassign_service.errors import Reason, Refusal, earlier_problem
from reassign_service.store.base import Store

_ALGORITHM = "HS384"  # Its signature fills whole base64 digits, so no other spelling of a token is valid.
_SECRET_BYTES = 48
_ISSUER = "reassign"
_TYPE = "reassign+jwt"
_FORM = re.compile(rb"[\w-]+\.[\w-]+\.[\w-]{64}")
_MARKS = (
    base64.urlsafe_b64encode(f'{{"alg":"{_ALGORITHM}","typ":"{_TYPE}"}}'.encode()).rstrip(b"="),
    base64.urlsafe_b64encode(f'{{"iss":"{_ISSUER}",'.encode()),
)
"""A token's header, and the start of its claims. Either tells it from a gateway's, even if it is altered."""

_PROBLEM = "/v1/problems/(?P<problem>[^/]+)"
_OWN_READS = re.compile(f"{_PROBLEM}/workers/(?P<worker>[^/]+)/(jobs|watch)")
_ALLOWED_PATHS = {
    "GET": _OWN_READS,
    "HEAD": _OWN_READS,
    "PUT": re.compile(f"{_PROBLEM}/workers/(?P<worker>[^/]+)/location"),
    "POST": re.compile(f"{_PROBLEM}/jobs/[^/]+/(accept|decline)"),
}
_GRANT = "reassign.grant"


class Grant(NamedTuple):
    """What a token says."""

    problem: str
    origin: str
    """It tells the problem from an earlier one with its id."""
    worker: str
    expires_at: float


def is_token(key: bytes) -> bool:
    return any(mark in key for mark in _MARKS)


def grant_of(scope: Scope) -> Grant | None:
    """None if the request came without a token."""
    return scope.get(_GRANT)


def not_allowed() -> Refusal:
    detail = "a token is only for its own worker's location, jobs and watch, and to accept or decline as that worker"
    return Refusal(Reason.FORBIDDEN, detail)


def _allows(grant: Grant, scope: Scope) -> bool:
    paths = _ALLOWED_PATHS.get(scope.get("method", "GET"))
    match = paths.fullmatch(scope["path"]) if paths else None
    if match is None:
        return False
    own = {"problem": grant.problem, "worker": grant.worker}
    try:
        return all(decode_id(segment) == own[name] for name, segment in match.groupdict().items())
    except ValueError:
        return False


class Tokens:
    """The secret is in the store, so that every replica has it. The first token that is asked for makes it."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._secret: bytes | None = None

    async def sign(self, grant: Grant) -> str:
        self._secret = await self._store.secret() or await self._store.add_secret(secrets.token_bytes(_SECRET_BYTES))
        claims = {
            "iss": _ISSUER,
            "sub": grant.worker,
            "exp": grant.expires_at,
            "problem": grant.problem,
            "origin": grant.origin,
        }
        return jwt.encode(claims, self._secret, _ALGORITHM, headers={"typ": _TYPE})

    async def admit(self, scope: Scope, token: bytes) -> None:
        """Refuse the request unless the token allows it. A worker that the body names is checked with the write."""
        grant = await self._verified(token)
        if grant.expires_at <= time.time():
            raise Refusal(Reason.UNAUTHORIZED, "this token has expired; ask for a new one")
        if not _allows(grant, scope):
            raise not_allowed()
        if (await self._store.head(grant.problem)).origin != grant.origin:
            raise earlier_problem()
        scope[_GRANT] = grant

    async def _verified(self, token: bytes) -> Grant:
        grant = None
        if _FORM.fullmatch(token) and (grant := self._decoded(token)) is None:
            self._secret = await self._store.secret()  # Another replica may have made it since it was last read.
            grant = self._decoded(token)
        if grant is None:
            raise Refusal(Reason.UNAUTHORIZED, "this token is not valid; ask for a new one")
        return grant

    def _decoded(self, token: bytes) -> Grant | None:
        if self._secret is None:
            return None
        try:
            # PyJWT would round the expiry down to a whole second.
            claims = jwt.decode(token, self._secret, [_ALGORITHM], {"verify_exp": False}, issuer=_ISSUER)
        except jwt.InvalidTokenError:
            return None
        return Grant(claims["problem"], claims["origin"], claims["sub"], claims["exp"])
