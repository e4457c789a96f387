"""Every route in the OpenAPI document honours a precondition or refuses it."""

import uuid

import pytest
from websockets.exceptions import InvalidStatus

from reassign_service.api.app import app_with_routes
from tests.support.processes import path_of
from tests.support.served_networks import put_street

OPERATIONS = {
    operation["operationId"]: (method.upper(), path, operation)
    for path, methods in app_with_routes().openapi()["paths"].items()
    for method, operation in methods.items()
}
LONG_AGO = "Sat, 01 Jan 2000 00:00:00 GMT"
FALSE_FOR_ALL = [("If-Match", '"other"'), ("If-None-Match", "*"), ("If-Unmodified-Since", LONG_AGO)]
FALSE_FOR_WRITES = [("If-Modified-Since", "Fri, 01 Jan 2100 00:00:00 GMT"), ("If-Range", '"other"')]

STATE = {"workers": ["ann"], "jobs": ["j1"], "costs": [[1]]}
BODIES = {
    "put_matrix": STATE,
    "put_file": STATE,
    "read_file": STATE,
    "solve": STATE,
    "pin": {"worker": "ann"},
    "accept": {"worker": "ann"},
    "decline": {"worker": "ann"},
    "put_location": {"location": [1, 1]},
    "apply_changes": {"changes": [{"op": "put_job", "id": "new"}]},
    "move": {"workers": {"ann": [1, 1]}},
}
QUERIES = {"trade_off_matching": {"rank_weight": 1}, "start_demo": {"workers": 1}}


@pytest.mark.parametrize("name", OPERATIONS)
def test_no_route_goes_ahead_when_a_precondition_is_false(service, name):
    method, template, operation = OPERATIONS[name]
    problem = uuid.uuid4().hex
    workers = [{"id": "ann", "location": [0, 0]}, {"id": "bo", "location": [5, 5]}]
    service.create(problem, metric="euclidean", workers=workers, jobs=[{"id": "j1", "location": [1, 0]}])
    if name.startswith("trade_off"):
        service.http.patch(path_of(problem, "workers", "ann"), json={"ranks": {"j1": 1}}).raise_for_status()
    if name in ("pin", "unpin"):
        service.http.put(path_of(problem, "jobs", "j1", "pin"), json={"worker": "ann"}).raise_for_status()
    if name in ("accept", "decline"):
        service.http.put(path_of(problem, "jobs", "j1", "pin"), json={"worker": "ann", "ttl": 600}).raise_for_status()
    if "{network}" in template or name == "get_route":
        put_street(service, "preconditions", 1)
    if name == "get_route":
        service.http.patch(path_of(problem), json={"network": "preconditions"}).raise_for_status()
    etag = service.http.get(path_of(problem)).headers["ETag"]
    path = template.format(problem=problem, network="preconditions", worker="ann", job="j1")
    body = BODIES.get(name, {}) if "requestBody" in operation else None

    conditions = FALSE_FOR_ALL if method == "GET" else [*FALSE_FOR_ALL, *FALSE_FOR_WRITES, ("If-None-Match", etag)]
    for header, value in conditions:
        if name == "create_problem":
            body = {"id": problem if value == "*" else f"{problem}-new"}
        response = service.http.request(method, path, json=body, params=QUERIES.get(name), headers={header: value})
        if (method, header) == ("GET", "If-None-Match"):
            assert (response.status_code, response.content) == (304, b"")
        elif (name, value) == ("create_problem", "*"):
            assert response.status_code == 409
        else:
            assert response.status_code in (412, 422), (header, response.text)
            assert response.json()["errors"][0]["field"] == header, response.text
        if path.startswith("/v1/"):
            assert str(response.status_code) in operation["responses"]
    assert service.http.get(path_of(problem)).headers["ETag"] == etag


@pytest.mark.parametrize("route", ["file", "matrix"])
def test_a_whole_state_is_not_put_over_a_problem_that_exists(service, city, route):
    only_new = {"If-None-Match": "*"}
    assert service.http.put(path_of(city, route), json=STATE, headers=only_new).status_code == 412
    table = {"content": "worker,j1,j2\nann,1,2\nbo,3,4\n", "headers": {**only_new, "Content-Type": "text/csv"}}
    assert service.http.put(path_of(city, "file"), **table).status_code == 412
    assert service.http.put(path_of(f"{city}-new", "matrix"), json=STATE, headers=only_new).status_code == 404
    assert service.http.post("/v1/problems", json={"id": f"{city}-new"}, headers=only_new).status_code == 201


def test_a_file_creates_its_problem_whole_or_not_at_all(service, city):
    problem, headers = f"{city}-file", {"If-None-Match": "*", "Content-Type": "text/csv"}
    unclear = service.http.put(path_of(problem, "file"), content="driver;order;km;min\nx;a;1;9\n", headers=headers)
    assert (unclear.status_code, service.http.get(path_of(problem)).status_code) == (422, 404)
    made = service.http.put(path_of(problem, "file"), content="worker,j1,j2\nann,1,2\nbo,3,5\n", headers=headers)
    assert (made.status_code, made.json()["revision"], made.json()["total_cost"]) == (201, 1, 5)
    assert "2 workers" in made.json()["reading"]


@pytest.mark.parametrize("route", ["matching", "matrix"])
def test_a_read_is_answered_whole_while_its_preconditions_hold(service, city, route):
    def read(*headers):
        return service.http.get(path_of(city, route), headers=list(headers))

    whole = read()
    etag = whole.headers["ETag"]
    assert whole.headers["Cache-Control"] == "no-store"
    assert read(("If-Match", '"x"'), ("If-Match", etag)).content == whole.content
    assert read(("If-Modified-Since", LONG_AGO)).content == whole.content
    unchanged = read(("If-None-Match", f'"x", W/{etag}'))
    assert (unchanged.status_code, unchanged.headers["ETag"]) == (304, etag)
    service.http.delete(path_of(city, "jobs", "j1"))
    assert read(("If-None-Match", etag)).status_code == 200
    service.http.delete(path_of(city))
    assert read(("If-None-Match", "*")).status_code == 404


def test_a_watch_refuses_a_precondition(service, city):
    with pytest.raises(InvalidStatus, match="422"), service.watch(city, additional_headers={"If-Match": '"other"'}):
        pass
