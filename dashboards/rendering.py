"""From the dashboards' source to the files that Grafana loads."""

import json

from grafana_foundation_sdk.cog.encoder import JSONEncoder

from dashboards.boards import accuracy, component, ingest, machine, plan, shop_floor


def render_all() -> dict[str, str]:
    """The text of each file, by its name."""
    boards = [each.build() for each in (shop_floor, machine, component, accuracy, plan, ingest)]
    return {
        f"{board.uid}.json": json.dumps(
            board, cls=JSONEncoder, indent=1, sort_keys=True, ensure_ascii=False
        )
        + "\n"
        for board in boards
    }
