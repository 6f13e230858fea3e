"""From the dashboards' source to the files that Grafana loads."""

import json
import warnings

from grafana_foundation_sdk.cog.encoder import JSONEncoder
from grafana_foundation_sdk.models.dashboard import Dashboard

from dashboards.boards import accuracy, component, ingest, machine, plan, shop_floor


def render_all() -> dict[str, str]:
    """The text of each file, by its name."""
    with warnings.catch_warnings():
        # In Grafana 12.2, which Compose runs, the second schema is still experimental.
        warnings.filterwarnings("ignore", "Prefer using dashboardv2")
        boards = [each.build() for each in (shop_floor, machine, component, accuracy, plan, ingest)]
    return {f"{board.uid}.json": _text(board) for board in boards}


def _text(board: Dashboard) -> str:
    document = json.loads(json.dumps(board, cls=JSONEncoder))
    # The SDK always writes this, and it would tuck each link and switch away in a menu.
    for control in *document["links"], *document["annotations"].get("list", ()):
        del control["placement"]
    return json.dumps(document, indent=1, sort_keys=True, ensure_ascii=False) + "\n"
