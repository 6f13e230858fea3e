"""How a machine's rules stand, kept from one assessment to the next."""

from dataclasses import dataclass, field

import msgspec

from wearline.alerts.desk import Desk
from wearline.alerts.lifecycle import Standing
from wearline.alerts.rules import RULES
from wearline.store import alerts
from wearline.store.database import Connection


@dataclass(slots=True)
class Memory:
    # By subject, then by rule.
    standings: dict[str, dict[str, Standing]] = field(default_factory=dict)
    # When each replaced component got its present part.
    fitted_s: dict[str, float] = field(default_factory=dict)

    def forget(self, fault: str, subject: str) -> None:
        kept = self.standings.get(subject, {}).items()
        self.standings[subject] = {name: s for name, s in kept if RULES[name].fault != fault}


def recall(desk: Desk) -> Memory:
    packed = desk.state.memory
    return Memory() if packed is None else msgspec.msgpack.decode(packed, type=Memory)


def remember(connection: Connection, machine_id: int, memory: Memory) -> None:
    alerts.save_memory(connection, machine_id, msgspec.msgpack.encode(memory))
