"""Messages with no convention: any JSON or MessagePack, and a payload that is the value itself."""

from collections import ChainMap

from wearline_analytics.errors import InputError
from wearline_ingest.payloads.collector import Collector
from wearline_ingest.payloads.source import Item, Source
from wearline_ingest.payloads.structure import ABSENT, follow, parse_document


def read_raw(source: Source, collector: Collector) -> list[Item]:
    return [Item(collector.message.payload)]


def read_document(source: Source, collector: Collector) -> list[Item]:
    document = parse_document(collector.message.payload)
    entries = [document]
    if source.items_path is not None:
        entries = follow(document, source.items_path)
        if not isinstance(entries, list):
            raise InputError(f'no list at "{source.items_path}". Correct the source\'s items.')
    elif isinstance(document, list) and document and isinstance(document[0], dict):
        entries = document
    outer = document if isinstance(document, dict) else {}
    items = []
    for entry in entries:
        time = None
        if source.time_path is not None:
            time = follow(entry, source.time_path)
            if time is ABSENT and (time := follow(outer, source.time_path)) is ABSENT:
                collector.refuse(f'no time at "{source.time_path}". The arrival is used instead.')
                time = None
        items.append(Item(entry, time, ChainMap(entry if isinstance(entry, dict) else {}, outer)))
    return items
