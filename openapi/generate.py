"""Write the API documents beside this file."""

import json
from pathlib import Path

from reassign_service.api import specifications
from reassign_service.api.app import app_with_routes


def documents() -> dict[Path, str]:
    app, folder = app_with_routes(), Path(__file__).parent
    makers = (specifications.openapi, specifications.asyncapi)
    return {folder / f"{make.__name__}.json": json.dumps(make(app), indent=1) + "\n" for make in makers}


if __name__ == "__main__":
    for path, text in documents().items():
        path.write_text(text)
