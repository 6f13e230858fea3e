"""Writing and correcting the maintenance log. A replacement there starts a new part."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

from wearline.alerts import engine
from wearline.documents import validate
from wearline.shop import NotFound, Shop, ShopMachine
from wearline.store import arrivals, fitting, maintenance, parts
from wearline.store.database import Connection, Row, to_datetime
from wearline.store.locks import Lock, hold
from wearline.upkeep.calendar import settled
from wearline.upkeep.entries import Entry, PartDetails
from wearline.upkeep.planner import replan
from wearline_analytics.errors import InputError

_CLOCK_SLACK = timedelta(minutes=5)


@dataclass(frozen=True, slots=True)
class Recorded:
    """`new` is false where the very same entry was in the log already."""

    id: int
    new: bool


def record(connection: Connection, shop: Shop, entry: Entry, author: str | None = None) -> Recorded:
    """Adds an entry. Adding the same one again changes nothing."""
    machine, component_id, entry = _resolved(shop, entry)
    with _changing(connection, shop, machine, author):
        if (twin := _twin(connection, machine, component_id, entry)) is not None:
            return Recorded(twin, new=False)
        part_id = None
        if entry.kind == "replacement":
            part_id = fitting.add_part(connection, entry.model_dump() | {"component": component_id})
        fields = entry.model_dump() | {"author": author}
        return Recorded(
            maintenance.add(connection, machine.id, component_id, part_id, fields), True
        )


def correct(
    connection: Connection,
    shop: Shop,
    entry_id: int,
    changes: Mapping[str, object],
    author: str | None = None,
) -> None:
    """Changes the given fields of an entry. Its machine stays."""
    machine = shop.machine(_entry(connection, entry_id)["machine"])
    with _changing(connection, shop, machine, author):
        old = _entry(connection, entry_id)
        fields = {key: old[key] for key in Entry.model_fields}
        if changes.get("kind", old["kind"]) != "replacement":
            fields |= dict.fromkeys(PartDetails.model_fields)
        if "time" in changes and changes["time"] is None:
            raise InputError("time: cannot be empty. Give the right time, or leave the key out.")
        entry = validate(Entry, {**fields, **changes, "machine": machine.key}, "")
        _, component_id, entry = _resolved(shop, entry)
        if (twin := _twin(connection, machine, component_id, entry, entry_id)) is not None:
            raise InputError(f"entry {twin} says the same already. Delete this one.")

        fields = entry.model_dump() | {"component": component_id, "author": author}
        stays = entry.kind == "replacement" and entry.component == old["component"]
        part_id = old["part_id"] if stays else None
        if part_id is not None:
            fitting.describe_part(connection, part_id, fields)
            fitting.move_part(connection, part_id, fields["time"])
        elif entry.kind == "replacement":
            part_id = fitting.add_part(connection, fields)
        maintenance.change(connection, entry_id, component_id, part_id, fields)
        if old["part_id"] not in (None, part_id):
            fitting.remove_part(connection, old["part_id"])


def delete(connection: Connection, shop: Shop, entry_id: int, author: str | None = None) -> None:
    """Removes a mistaken entry. The part before a deleted replacement gets its history back."""
    machine = shop.machine(_entry(connection, entry_id)["machine"])
    with _changing(connection, shop, machine, author):
        part_id = _entry(connection, entry_id)["part_id"]
        maintenance.delete(connection, entry_id)
        if part_id is not None:
            fitting.remove_part(connection, part_id)


def describe_part(connection: Connection, shop: Shop, part_id: int, details: PartDetails) -> None:
    """Sets the given details of a part, such as the age of one fitted before monitoring began."""
    part = fitting.part(connection, part_id)
    if part is None:
        raise NotFound(f"no part {part_id}.")
    with _changing(connection, shop, shop.machine(part["machine"]), None):
        known = fitting.part(connection, part_id) or part
        fitting.describe_part(connection, part_id, known | details.model_dump(exclude_unset=True))


def _entry(connection: Connection, entry_id: int) -> Row:
    found = maintenance.entry(connection, entry_id)
    if found is None:
        raise NotFound(f"no log entry {entry_id}.")
    return found


def _resolved(shop: Shop, entry: Entry) -> tuple[ShopMachine, int | None, Entry]:
    machine = shop.machine(entry.machine)
    component_id = None if entry.component is None else machine.component_id(entry.component)
    now = datetime.now(UTC)
    time = settled(shop.plant, entry.time or now, "time")
    if time > now + _CLOCK_SLACK:
        raise InputError(
            f"time: {time:%Y-%m-%d %H:%M} UTC is in the future. The log holds work that is done;"
            " check the date and the time zone."
        )
    settle: dict[str, object] = {"time": time}
    if entry.kind == "replacement":
        settle["prior_operating_h"] = entry.prior_operating_h or 0.0
    return machine, component_id, entry.model_copy(update=settle)


def _twin(
    connection: Connection,
    machine: ShopMachine,
    component_id: int | None,
    entry: Entry,
    except_id: int | None = None,
) -> int | None:
    """The id of an entry that says just the same."""
    fields = entry.model_dump()
    for other in maintenance.at_time(connection, machine.id, component_id, entry.kind, entry.time):
        if other["id"] == except_id:
            continue
        if all(other[key] == given for key, given in fields.items()):
            return int(other["id"])
        if entry.kind == "replacement":
            raise InputError(
                f"time: entry {other['id']} replaces {entry.component} at that very time."
                " Correct that entry, or give another time."
            )
    return None


@contextmanager
def _changing(
    connection: Connection, shop: Shop, machine: ShopMachine, author: str | None
) -> Iterator[None]:
    """Holds a machine while its log changes, then brings its parts and results into line."""
    hold(connection, Lock.MACHINE, machine.id)
    before = parts.parts_of_machine(connection, machine.id)
    yield
    fitting.link_parts(connection, machine.id)
    after = parts.parts_of_machine(connection, machine.id)
    changed = [key for key in machine.component_ids if after[key] != before[key]]
    for key in changed:
        old, new = ({(part.id, part.fitted_s) for part in each[key]} for each in (before, after))
        since_s = min((fitted_s for _, fitted_s in old ^ new if fitted_s is not None), default=None)
        arrivals.ask_for_assessment(connection, machine.id, machine.component_ids[key], since_s)
        was, now = before[key][-1], after[key][-1]
        if (was.id, was.fitted_s) != (now.id, now.fitted_s):
            engine.note_fitted_part(connection, machine, key, to_datetime(now.fitted_s), author)
    if changed:
        replan(connection, shop.plant, machine)
