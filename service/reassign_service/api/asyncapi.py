"""The AsyncAPI document, which describes the watch."""

from fastapi import FastAPI

from reassign.hosting import JsonObject
from reassign_service.api.routes import watch
from reassign_service.wire import answers
from reassign_service.wire.json_schemas import definitions, reference_to


def asyncapi(app: FastAPI) -> JsonObject:
    query = {name: {"type": "string", "description": text} for name, text in watch.PARAMETERS.items()}
    messages = {
        name: {"summary": schema.__doc__, "payload": reference_to(schema)}
        for name, schema in answers.WATCH_MESSAGES.items()
    }
    return {
        "asyncapi": "3.0.0",
        "info": {"title": f"{app.title} watch", "version": app.version},
        "defaultContentType": "application/json",
        "servers": {"local": {"host": "127.0.0.1:8000", "protocol": "ws"}},
        "channels": {
            "watch": {
                "address": watch.PATH,
                "description": "A snapshot, then one diff for each revision: in order, once each, without gaps.",
                "parameters": {"problem": {"description": "Its id, percent-encoded."}},
                "bindings": {"ws": {"method": "GET", "query": {"type": "object", "properties": query}}},
                "messages": messages,
            },
            "watch_worker": {
                "address": watch.WORKER_PATH,
                "description": "One worker's jobs: at once, and again whenever one comes, goes or is edited.",
                "parameters": {name: {"description": "Its id, percent-encoded."} for name in ("problem", "worker")},
                "messages": {"jobs": {"payload": reference_to(answers.WorkerJobs)}},
            },
        },
        "operations": {
            name: {"action": "send", "channel": {"$ref": f"#/channels/{name}"}} for name in ("watch", "watch_worker")
        },
        "components": {"schemas": definitions([*answers.WATCH_MESSAGES.values(), answers.WorkerJobs])},
    }
