"""A client for the service, sync and async. Answers are the service's JSON, typed."""

from reassign_service.client.answers import Diff, Matching, Pair
from reassign_service.client.calls import ServiceError
from reassign_service.client.clients import AsyncClient, Client
from reassign_service.client.watching import LiveMatching

__all__ = ["AsyncClient", "Client", "Diff", "LiveMatching", "Matching", "Pair", "ServiceError"]
