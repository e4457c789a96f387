"""Send a problem's events to a webhook, in order, and resume after the last one that it took.

    python examples/relay_events.py city https://billing.example.com/hook

An event comes twice if the relay stops just after sending it, so the webhook should ignore an `id` that it has seen.
"""

import argparse
import os
import sys
import time
from pathlib import Path

import httpx

from reassign_service.client import Client, ServiceError

RETRY_SECONDS = 1


def deliver(http: httpx.Client, webhook: str, event: object) -> None:
    """Try until the webhook takes it."""
    while True:
        try:
            http.post(webhook, json=event, headers={"Content-Type": "application/cloudevents+json"}).raise_for_status()
            return
        except httpx.HTTPError as error:
            print(f"will try again: {error}", file=sys.stderr)
            time.sleep(RETRY_SECONDS)


def save(bookmark: Path, event_id: str) -> None:
    """Renaming is atomic, so a crash cannot leave half an id."""
    draft = bookmark.with_name(bookmark.name + ".new")
    draft.write_text(event_id)
    draft.replace(bookmark)


def relay(client: Client, problem: str, webhook: str, bookmark: Path) -> None:
    after = bookmark.read_text() if bookmark.exists() else None
    with httpx.Client(timeout=10) as http:
        while True:
            page = client.events(problem, after, wait=30)
            for event in page["events"]:
                deliver(http, webhook, event)
                save(bookmark, event["id"])
            after = page["next"]


def main() -> None:
    parser = argparse.ArgumentParser(description="Send a problem's events to a webhook.")
    parser.add_argument("problem")
    parser.add_argument("webhook")
    parser.add_argument("--url", default="http://127.0.0.1:8000", help="the service")
    parser.add_argument("--bookmark", type=Path, default=Path("last-event"), help="the file for the last id sent")
    options = parser.parse_args()
    with Client(options.url, os.environ.get("REASSIGN_API_KEY"), retry_for=3600) as client:
        try:
            relay(client, options.problem, options.webhook, options.bookmark)
        except ServiceError as error:  # After a 410, someone must decide what to do about the events that are gone.
            sys.exit(str(error))


if __name__ == "__main__":
    main()
