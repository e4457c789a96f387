"""A way past FastAPI's general handling of parameters, which takes a third of a small write's time."""

from typing import Any

from fastapi import Request, Response

from reassign_service.api.parameters import LONGEST_KEY, decode_id, writing
from reassign_service.api.routing import Handler, Route


class WriteRoute(Route):
    """A valid write without a query goes straight to its endpoint. All else, errors included, is left to FastAPI."""

    def handler_for_parsed(self) -> Handler:
        general, model = super().handler_for_parsed(), self.body_model
        if self.methods == {"GET"} or not self.dependant.dependencies:
            return general

        async def handle(request: Request) -> Response:
            key = request.headers.get("idempotency-key")
            if request.scope["query_string"] or not (key is None or 0 < len(key) <= LONGEST_KEY):
                return await general(request)
            try:
                arguments: dict[str, Any] = {name: decode_id(id) for name, id in request.path_params.items()}
                if model:
                    arguments["body"] = model.model_validate(await request.json())
            except ValueError:
                return await general(request)
            options = await writing(request, if_match=request.headers.get("if-match"), key=key)
            response: Response = await self.endpoint(**arguments, options=options)
            return response

        return handle
