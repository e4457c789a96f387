"""An example of each main request and answer, for the API documents. A test holds each to its schema.

The requests build on each other, in the order of `api/tour.py`.
"""

from reassign.hosting import FIELDS, SETTINGS, JsonObject, SideName
from reassign_service.wire import answers, requests


def _default_fields(side: SideName) -> JsonObject:
    return {name: declaration.default for name, declaration in FIELDS[side].items()} | {"ranks": {}}


_STATE = {"workers": ["ann", "bo"], "jobs": ["j1", "j2", "j3"], "costs": [[4, 7, 8], [6, 5, None]]}
_NAMED = {"id": "city"} | {name: declaration.default for name, declaration in SETTINGS.items()}
_POSITION = {"revision": 8, "cursor": "8-5d41402abc4b2a76"}
_TOTALS = {**_POSITION, "total_cost": 7.0, "objective": 7.0, "optimal": True}
_PAIR = {"worker": "ann", "job": "j3", "cost": 2.0}
_MATCHING = {
    **_TOTALS,
    "pairs": [{"worker": "bo", "job": "j2", "cost": 5.0}, _PAIR],
    "waiting_jobs": ["j1"],
    "idle_workers": [],
    "pins": {},
}
_DIFF = {
    **_TOTALS,
    "time": "2026-03-02T12:04:31.208114Z",
    "assigned": [_PAIR],
    "released": ["j1"],
    "work": {"lines_scanned": 3, "seconds": 0.00002},
}
_NO_SUCH_JOB = "there is no job 'j9'; add it first, or drop it with ?unknown=ignore"

_CITY = {
    "id": "city",
    "metric": "euclidean",
    "workers": [{"id": "ann", "location": [0, 0], "ranks": ["j2", "j1"]}, {"id": "bo", "location": [9, 0]}],
    "jobs": [{"id": "j1", "location": [3, 4]}, {"id": "j2", "location": [9, 2]}],
}

TABLE = "worker,j1,j2,j3\nann,4,7,8\nbo,6,5,x\n"
SPEEDS = "from,to,speed\n1,2,15\n"
EXTRACT = """<osm version="0.6">
  <node id="1" lat="52.500" lon="13.400"/>
  <node id="2" lat="52.500" lon="13.410"/>
  <way id="1"><nd ref="1"/><nd ref="2"/><tag k="highway" v="residential"/></way>
</osm>
"""

EXAMPLES: dict[type, JsonObject] = {
    requests.NewProblem: _CITY,
    requests.Settings: {"switch_cost": 0.5},
    requests.Worker: {"location": [1, 1], "capacity": 2, "skills": ["van"], "ranks": ["j2", "j1"]},
    requests.Job: {"location": [1, 3], "needs": ["van"], "data": {"address": "12 Mill Lane"}},
    requests.Locations: {"workers": {"ann": [1, 2], "bo": [8, 1]}},
    requests.Pin: {"worker": "ann", "ttl": 3600},
    requests.OfferAnswer: {"worker": "ann"},
    requests.WorkerLocation: {"location": [1, 2]},
    requests.NewToken: {"ttl": 28800},
    requests.WholeState: _STATE,
    requests.OneOff: _STATE,
    requests.WorkerChange: {"op": "put_worker", "id": "cy", "costs": {"j3": 1}},
    requests.JobChange: {"op": "patch_job", "id": "j1", "costs": {"bo": 3}},
    requests.Batch: {
        "changes": [
            {"op": "set_cost", "worker": "ann", "job": "j3", "cost": 2},
            {"op": "remove_job", "id": "j1"},
            {"op": "pin", "job": "j2", "worker": "ann", "ttl": 3600},
            {"op": "pin", "job": "j3", "worker": "ann", "ttl": 3600},
        ]
    },
    answers.Matching: _MATCHING,
    answers.WriteAnswer: _DIFF,
    answers.CreatedProblem: {**_NAMED, **_MATCHING},
    answers.Summary: {**_NAMED, **_TOTALS, "worker_count": 2, "job_count": 3, "pair_count": 2},
    answers.Page: {"problems": [{"id": "city"}], "next": None},
    answers.WorkerState: {
        "id": "ann",
        "costs": {"j1": 4.0, "j3": 2.0},
        "overrides": {},
        **_default_fields("worker"),
        "jobs": ["j3"],
    },
    answers.JobState: {
        "id": "j3",
        "costs": {"ann": 2.0},
        "overrides": {},
        **_default_fields("job"),
        "pin": None,
        "team_pins": [],
        "state": "planned",
        "added_at": 1772453071.208114,
        "worker": "ann",
        "workers": ["ann"],
    },
    answers.Failure: {
        "type": "urn:reassign:unknown-id",
        "title": "Unknown worker or job",
        "status": 422,
        "detail": f"costs: {_NO_SUCH_JOB}",
        "errors": [{"field": "costs", "message": _NO_SUCH_JOB}],
    },
    answers.SnapshotMessage: {"type": "snapshot", **_MATCHING},
    answers.DiffMessage: {"type": "diff", **_DIFF},
    answers.HeartbeatMessage: {"type": "heartbeat", **_POSITION},
    answers.DeletedMessage: {"type": "deleted", "id": "city"},
}
