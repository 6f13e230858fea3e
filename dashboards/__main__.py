"""Writes the dashboards' JSON from their source."""

from dashboards.queries import JSON_FOLDER
from dashboards.rendering import render_all

if __name__ == "__main__":
    for name, text in render_all().items():
        (JSON_FOLDER / name).write_text(text, encoding="utf-8", newline="\n")
        print(JSON_FOLDER / name)
