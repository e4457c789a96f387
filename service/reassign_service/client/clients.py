"""The two clients. They differ only in how they wait."""

import asyncio
import time
from collections.abc import AsyncIterator, Iterable, Iterator
from typing import Literal, Self, cast

import httpx
from websockets.asyncio.client import connect as connect_async
from websockets.exceptions import WebSocketException
from websockets.sync.client import connect

from reassign.inputs.values import Id
from reassign_service.client.calls import Answer, Call, Calls
from reassign_service.client.errors import ServiceError
from reassign_service.client.routes import Routes
from reassign_service.client.tries import Tries
from reassign_service.client.watching import LiveMatching, MatchingWatch, State, Watch, WorkerWatch
from reassign_service.wire.answers import WorkerJobs

_DROPS = (OSError, EOFError, WebSocketException)


class _Base(Routes):
    def __init__(
        self, url: str = "http://127.0.0.1:8000", key: str | None = None, *, timeout: float = 120, retry_for: float = 30
    ) -> None:
        """A request or a watch that fails for a passing reason is tried again, for `retry_for` seconds."""
        if not url.startswith(("http://", "https://")):
            raise ValueError(f"the service's address starts with http:// or https://, unlike {url!r:.80}")
        self._url = url.rstrip("/")
        self._retry_for = retry_for
        self._headers = {"Authorization": f"Bearer {key}"} if key else {}
        self._open(timeout)

    def _open(self, timeout: float) -> None:
        raise NotImplementedError


class Client(_Base):
    def _open(self, timeout: float) -> None:
        self._http = httpx.Client(base_url=self._url, headers=self._headers, timeout=timeout)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def close(self) -> None:
        self._http.close()

    def _send(self, call: Call[Answer]) -> Answer:
        request = call.request(self._http, self._retry_for)
        tries = Tries(request, self._url, self._retry_for)
        while True:
            try:
                response = self._http.send(request)
            except httpx.TransportError as error:
                pause = tries.pause_after(error)
            else:
                if call.is_answered_by(response):
                    return call.answer(response)
                pause = tries.pause_after(response)
            time.sleep(pause)

    def _send_all(self, calls: Calls[Answer]) -> Answer:
        try:
            call = next(calls)
            while True:
                try:
                    answer = self._send(call)
                except ServiceError as error:
                    call = calls.throw(error)
                else:
                    call = calls.send(answer)
        except StopIteration as end:
            return cast(Answer, end.value)

    def watch(
        self,
        problem: Id,
        *,
        workers: Iterable[Id] = (),
        jobs: Iterable[Id] = (),
        detail: Literal["full"] | None = None,
        after: str | None = None,
    ) -> Iterator[LiveMatching]:
        """The matching now and after each revision, until the problem is deleted. It resumes after a drop.

        With a cursor as `after`, it begins with the diffs since then, if the service still has them.
        """
        return self._follow(MatchingWatch(self._url, problem, workers, jobs, self._retry_for, detail, after))

    def watch_worker(self, problem: Id, worker: Id) -> Iterator[WorkerJobs]:
        """A worker's offered and pinned jobs: now, whenever they change, and again after a drop."""
        return self._follow(WorkerWatch(self._url, problem, worker, self._retry_for))

    def _follow(self, watch: Watch[State]) -> Iterator[State]:
        while not watch.is_over:
            try:
                with connect(watch.url, additional_headers=self._headers, max_size=None) as socket:
                    while not watch.is_over:
                        if watch.take(socket.recv()):
                            yield watch.state
            except _DROPS as error:
                time.sleep(watch.pause_after(error))


class AsyncClient(_Base):
    def _open(self, timeout: float) -> None:
        self._http = httpx.AsyncClient(base_url=self._url, headers=self._headers, timeout=timeout)

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *error: object) -> None:
        await self.close()

    async def close(self) -> None:
        await self._http.aclose()

    async def _send(self, call: Call[Answer]) -> Answer:
        request = call.request(self._http, self._retry_for)
        tries = Tries(request, self._url, self._retry_for)
        while True:
            try:
                response = await self._http.send(request)
            except httpx.TransportError as error:
                pause = tries.pause_after(error)
            else:
                if call.is_answered_by(response):
                    return call.answer(response)
                pause = tries.pause_after(response)
            await asyncio.sleep(pause)

    async def _send_all(self, calls: Calls[Answer]) -> Answer:
        try:
            call = next(calls)
            while True:
                try:
                    answer = await self._send(call)
                except ServiceError as error:
                    call = calls.throw(error)
                else:
                    call = calls.send(answer)
        except StopIteration as end:
            return cast(Answer, end.value)

    def watch(
        self,
        problem: Id,
        *,
        workers: Iterable[Id] = (),
        jobs: Iterable[Id] = (),
        detail: Literal["full"] | None = None,
        after: str | None = None,
    ) -> AsyncIterator[LiveMatching]:
        """The matching now and after each revision, until the problem is deleted. It resumes after a drop.

        With a cursor as `after`, it begins with the diffs since then, if the service still has them.
        """
        return self._follow(MatchingWatch(self._url, problem, workers, jobs, self._retry_for, detail, after))

    def watch_worker(self, problem: Id, worker: Id) -> AsyncIterator[WorkerJobs]:
        """A worker's offered and pinned jobs: now, whenever they change, and again after a drop."""
        return self._follow(WorkerWatch(self._url, problem, worker, self._retry_for))

    async def _follow(self, watch: Watch[State]) -> AsyncIterator[State]:
        while not watch.is_over:
            try:
                async with connect_async(watch.url, additional_headers=self._headers, max_size=None) as socket:
                    while not watch.is_over:
                        if watch.take(await socket.recv()):
                            yield watch.state
            except _DROPS as error:
                await asyncio.sleep(watch.pause_after(error))
