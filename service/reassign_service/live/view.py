"""The last stored revision. The model may be ahead of it, or busy in a thread; readers need not wait."""

from dataclasses import asdict

import orjson

from reassign.model import Model
from reassign_service.live.audience import Interest
from reassign_service.live.changes import Change, listed_ids
from reassign_service.live.documents import Document, matching_document, message, place_of, totals_of
from reassign_service.store.base import Head

_NOT_TOTALS = ("revision", "cursor", "assigned", "released", "work")


class View:
    def __init__(self, model: Model, head: Head) -> None:
        matching = model.matching()
        self.head = head
        self.settings = model.settings
        self.totals = totals_of(matching)
        self.pairs: dict[str, Document] = {pair["job"]: pair for pair in matching_document(matching, head)["pairs"]}
        self._ids = {"worker": dict.fromkeys(model.workers.ids()), "job": dict.fromkeys(model.jobs.ids())}
        self._encoded: bytes | None = None
        self._snapshot: str | None = None

    def advance(self, head: Head, changes: list[Change], diff: Document) -> None:
        self.head, self._encoded, self._snapshot = head, None, None
        self.totals = {name: value for name, value in diff.items() if name not in _NOT_TOTALS}
        for job in diff["released"]:
            del self.pairs[job]
        for pair in diff["assigned"]:
            self.pairs[pair["job"]] = pair
        for change in changes:
            verb, _, noun = change["op"].partition("_")
            if verb == "put":
                self._ids[noun][change["id"]] = None
            elif verb == "remove":
                del self._ids[noun][change["id"]]
            elif verb == "configure":
                self.settings = self.settings.changed(change["settings"])
            elif noun == "matrix":
                self._ids = {kind: dict.fromkeys(listed_ids(change[f"{kind}s"])) for kind in self._ids}

    def summary(self, id: str) -> Document:
        counts = {f"{kind}_count": len(ids) for kind, ids in self._ids.items()} | {"pair_count": len(self.pairs)}
        return {"id": id, **place_of(self.head), **asdict(self.settings), **self.totals, **counts}

    def matching(self) -> Document:
        pairs, busy = self.pairs, {pair["worker"] for pair in self.pairs.values()}
        return {
            **place_of(self.head),
            **self.totals,
            "pairs": [pairs[job] for job in self._ids["job"] if job in pairs],
            "waiting_jobs": [job for job in self._ids["job"] if job not in pairs],
            "idle_workers": [worker for worker in self._ids["worker"] if worker not in busy],
        }

    def matching_for(self, interest: Interest) -> Document:
        pairs = [pair for pair in self.pairs.values() if interest.covers(pair["worker"], pair["job"])]
        busy = {pair["worker"] for pair in pairs}
        return {
            **place_of(self.head),
            **self.totals,
            "pairs": pairs,
            "waiting_jobs": sorted(job for job in interest.jobs if job in self._ids["job"] and job not in self.pairs),
            "idle_workers": sorted(worker for worker in interest.workers - busy if worker in self._ids["worker"]),
        }

    def encoded_matching(self) -> bytes:
        self._encoded = self._encoded or orjson.dumps(self.matching())
        return self._encoded

    def snapshot_message(self, interest: Interest | None) -> str:
        if interest:
            return message("snapshot", orjson.dumps(self.matching_for(interest)))
        self._snapshot = self._snapshot or message("snapshot", self.encoded_matching())
        return self._snapshot
