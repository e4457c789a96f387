"""Routes for networks, and for the way that a worker takes on one."""

from urllib.parse import quote

from fastapi import Request, Response
from pydantic import Field

from reassign_service.api.body.forms import JSON, NetworkBody, NoBody
from reassign_service.api.body.stream import BodyStream
from reassign_service.api.openapi import answering
from reassign_service.api.preconditions import is_cached
from reassign_service.api.responses import etag, json_response
from reassign_service.api.routing import After, Incoming, Limit, PathId, Router, registry_of
from reassign_service.errors import Reason, Refusal, no_such_network
from reassign_service.live.network_deletion import delete_network as delete
from reassign_service.live.read.analyses import route
from reassign_service.networks.streets import WORKING_BYTES_PER_EDGE, encoded_streets
from reassign_service.networks.uploads import Recipe
from reassign_service.resources.threads import in_thread
from reassign_service.wire import answers
from reassign_service.wire.options import Parameters

router = Router("/v1")

_SUMMARY = {JSON: answers.NetworkSummary}


class _NetworkQuery(Parameters):
    profiles: str | None = Field(
        None, description="For an extract: some of `car`, `bicycle` and `foot`, with commas. By default `car`."
    )
    base: str | None = Field(None, description="The id of a network. The body is then a CSV of new speeds for it.")
    profile: str | None = Field(None, description="With `base`: the profile that gets them. By default the first.")

    def to_recipe(self) -> Recipe:
        if self.base is None and self.profile:
            raise Refusal(Reason.INVALID, "it is for traffic, with `base`; an extract takes `profiles`", "profile")
        if self.base is not None and self.profiles:
            raise Refusal(Reason.INVALID, "traffic keeps the profiles of its base; name one with `profile`", "profiles")
        profiles = [name.strip() for name in self.profiles.split(",")] if self.profiles else None
        return Recipe(profiles, self.base, self.profile or None)


@router.plain(
    "PUT", "/networks/{network}", NetworkBody(), parameters=(_NetworkQuery,), answers={201: _SUMMARY, 200: _SUMMARY}
)
async def put_network(incoming: Incoming, body: BodyStream) -> Response:
    """Store an OpenStreetMap extract or a saved network. With `base`, store that network with new speeds.

    The speeds are a CSV of from node, to node and km/h, and 0 closes a segment. A network never changes, so the answer
    is 200 if it is there with this content, and 409 if it is there with other content.
    """
    id = incoming.ids["network"]
    recipe = incoming.parameters(_NetworkQuery).to_recipe()
    stored, is_new = await incoming.registry.uploads.put(id, recipe, body.read)
    response = json_response(stored.summary(), stored.version, 201 if is_new else 200)
    if is_new:
        response.headers["Location"] = f"{incoming.registry.config.path_prefix}/v1/networks/{quote(id, safe='')}"
    return response


@router.get("/networks", responses=answering(answers.NetworkPage))
async def list_networks(request: Request, after: After = "", limit: Limit = 100) -> Response:
    """List ids in code point order."""
    ids = await registry_of(request).store.networks.ids(after, limit + 1)
    next_id = ids[limit - 1] if len(ids) > limit else None
    return json_response(answers.NetworkPage(networks=[{"id": id} for id in ids[:limit]], next=next_id))


@router.get("/networks/{network}", responses=answering(answers.NetworkSummary))
async def get_network(network: PathId, request: Request) -> Response:
    """Read the profiles, the size, the bounds and the credit. This does not load the network."""
    stored = await registry_of(request).networks.find(network)
    if stored is None:
        raise no_such_network(network)
    return json_response(stored.summary(), stored.version)


@router.get("/networks/{network}/streets", responses=answering(answers.Streets))
async def get_streets(network: PathId, request: Request) -> Response:
    """Read the streets as lines to draw. A client may keep them, and ask again with `If-None-Match`."""
    registry = registry_of(request)
    stored = await registry.networks.find(network)
    if stored is None:
        raise no_such_network(network)
    if is_cached(request.headers, etag(stored.version)):
        response = json_response(b"", stored.version)
    else:
        version, roads = await registry.networks.load_current(network)
        with registry.memory.claim_for_read(WORKING_BYTES_PER_EDGE * roads.edge_count * len(roads.profiles)):
            response = json_response(await in_thread(encoded_streets, roads), version.version)
    # An id can be used again after a deletion, so a copy must be checked before each use.
    response.headers["Cache-Control"] = "private, no-cache"
    return response


@router.plain("DELETE", "/networks/{network}", NoBody(), parameters=(), answers={200: {JSON: answers.ListedNetwork}})
async def delete_network(incoming: Incoming, body: None) -> Response:
    """Delete the network. The answer is 409 while a problem names it."""
    await delete(incoming.registry, incoming.ids["network"])
    return json_response(answers.ListedNetwork(id=incoming.ids["network"]))


@router.get("/problems/{problem}/jobs/{job}/route", responses=answering(answers.RouteFeature))
async def get_route(problem: PathId, job: PathId, request: Request) -> Response:
    """The way of the job's worker on the problem's network, as a GeoJSON feature."""
    with registry_of(request).use(problem) as live:
        answer = await route(live.reader, job)
    return json_response(answer.body, answer.cursor)
