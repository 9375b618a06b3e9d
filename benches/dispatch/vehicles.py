"""Plain VDA 5050 vehicles on a broker, for the benchmark and the tests. They share no code with Baton."""

import json
import math
import os
import shutil
import socket
import subprocess
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from datetime import datetime, timezone
from pathlib import Path
from typing import Any

from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.enums import CallbackAPIVersion

Json = dict[str, Any]


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return int(probe.getsockname()[1])


@contextmanager
def running(*command: object, **options: Any) -> Iterator["subprocess.Popen[bytes]"]:
    process = subprocess.Popen([*map(str, command)], **options)
    try:
        yield process
    finally:
        process.kill()
        process.wait()


@contextmanager
def mosquitto(folder: Path, port: int, settings: str = "allow_anonymous true") -> Iterator[None]:
    configuration = folder / "mosquitto.conf"
    user = "user root" if os.geteuid() == 0 else ""
    configuration.write_text(f"{user}\nset_tcp_nodelay true\nlistener {port} 127.0.0.1\n{settings}\n")
    with running(
        shutil.which("mosquitto") or "/usr/sbin/mosquitto", "-c", configuration, stderr=subprocess.DEVNULL
    ):
        for _ in range(2000):
            with suppress(OSError), socket.create_connection(("127.0.0.1", port)):
                break
            time.sleep(0.005)
        yield


@dataclass
class Vehicle:
    id: str
    at: str
    speed: float
    order_id: str = ""
    update_id: int = 0
    sequence: int = 0
    ahead: list[Json] = field(default_factory=list)
    to_do: list[Json] = field(default_factory=list)
    done: list[str] = field(default_factory=list)
    loads: int = 0
    busy_until: float | None = None
    reports: int = 0
    reported_at: float = 0.0
    progressed_at: float = 0.0

    def holds(self) -> set[str]:
        return {self.at, *(node["nodeId"] for node in self.ahead)}


class Fleet:
    """Each vehicle reports on a change, and once a second. `play` raises on a clash or a bad order."""

    def __init__(
        self, vehicles: list[Vehicle], terrain: Json, version: str = "2.1.0", handling: float = 1.0
    ) -> None:
        self.vehicles = {vehicle.id: vehicle for vehicle in vehicles}
        self.positions = {vertex["id"]: (vertex["x"], vertex["y"]) for vertex in terrain["vertices"]}
        self.version, self.handling = version, handling
        self.stem = "vda5050/v3/acme" if version.startswith("3") else "uagv/v2/acme"
        self.client = Client(CallbackAPIVersion.VERSION2)
        self.client.on_connect = lambda *_: self._subscribe()
        self.client.on_message = lambda _, __, message: self._receive(message)
        self.received: list[tuple[str, Json]] | None = None
        """Set this to a list to have each message added, with the last level of its topic."""
        self.handlings: list[tuple[str, str, str]] = []
        """Each action, its load and its vertex."""
        self.delays: list[float] = []
        """Seconds from the report that freed a vertex to the order that gave it to a loaded vehicle."""
        self._holders = {vehicle.at: vehicle.id for vehicle in vehicles}
        self._freed_at: dict[str, float] = {}

    def _subscribe(self) -> None:
        self.client.subscribe([(f"{self.stem}/+/order", 0), (f"{self.stem}/+/instantActions", 0)])
        if connection := self.client.socket():
            connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # type: ignore[attr-defined]

    def _receive(self, message: MQTTMessage) -> None:
        *_, serial, kind = message.topic.split("/")
        vehicle, order = self.vehicles[serial], json.loads(message.payload)
        if self.received is not None:
            self.received.append((kind, order))
        if kind == "order" and (order["orderId"], order["orderUpdateId"]) != (
            vehicle.order_id,
            vehicle.update_id,
        ):
            self._take(vehicle, order)
        self._report(vehicle)

    def _take(self, vehicle: Vehicle, order: Json) -> None:
        first, *rest = order["nodes"]
        if order["orderId"] == vehicle.order_id:
            end = (
                vehicle.ahead[-1] if vehicle.ahead else {"nodeId": vehicle.at, "sequenceId": vehicle.sequence}
            )
            assert (first["nodeId"], first["sequenceId"]) == (end["nodeId"], end["sequenceId"]), order
        else:
            assert first["nodeId"] == vehicle.at, order
            assert vehicle.ahead == vehicle.to_do == [], order
            vehicle.sequence, vehicle.to_do, vehicle.done = first["sequenceId"], first["actions"], []
        freed_at = max((self._freed_at.get(node["nodeId"], 0.0) for node in rest), default=0.0)
        # An empty vehicle may stand for want of work, and then waits for no vertex.
        if vehicle.loads and freed_at > vehicle.progressed_at:
            self.delays.append(time.monotonic() - freed_at)
        for node in rest:
            assert self._holders.setdefault(node["nodeId"], vehicle.id) == vehicle.id, f"a clash: {order}"
        vehicle.order_id, vehicle.update_id = order["orderId"], order["orderUpdateId"]
        vehicle.ahead += rest
        vehicle.progressed_at = time.monotonic()

    def _report(self, vehicle: Vehicle) -> None:
        vehicle.reports, vehicle.reported_at = vehicle.reports + 1, time.monotonic()
        pending = [*vehicle.to_do, *(action for node in vehicle.ahead for action in node["actions"])]
        statuses = {
            **dict.fromkeys(vehicle.done, "FINISHED"),
            **{each["actionId"]: "WAITING" for each in pending},
        }
        state = {
            "headerId": vehicle.reports,
            "timestamp": datetime.now(timezone.utc).isoformat(timespec="milliseconds"),
            "version": self.version,
            "orderId": vehicle.order_id,
            "orderUpdateId": vehicle.update_id,
            "lastNodeId": vehicle.at,
            "lastNodeSequenceId": vehicle.sequence,
            "nodeStates": [
                {name: node[name] for name in ("nodeId", "sequenceId", "released")} for node in vehicle.ahead
            ],
            "actionStates": [{"actionId": id, "actionStatus": status} for id, status in statuses.items()],
            "driving": bool(vehicle.ahead),
            "operatingMode": "AUTOMATIC",
        }
        self.client.publish(f"{self.stem}/{vehicle.id}/state", json.dumps(state))

    def _move(self, vehicle: Vehicle, now: float) -> None:
        if vehicle.busy_until is not None and now >= vehicle.busy_until:
            if vehicle.to_do:
                action = vehicle.to_do.pop(0)
                load = next(each["value"] for each in action["actionParameters"] if each["key"] == "loadId")
                vehicle.done.append(action["actionId"])
                vehicle.loads += 1 if action["actionType"] == "pick" else -1
                self.handlings.append((action["actionType"], load, vehicle.at))
            else:
                left, node = vehicle.at, vehicle.ahead.pop(0)
                vehicle.at, vehicle.sequence, vehicle.to_do = (
                    node["nodeId"],
                    node["sequenceId"],
                    node["actions"],
                )
                if left not in vehicle.holds():
                    del self._holders[left]
                    self._freed_at[left] = time.monotonic()
            vehicle.busy_until, vehicle.progressed_at = None, time.monotonic()
            self._report(vehicle)
        if vehicle.busy_until is None and vehicle.to_do:
            vehicle.busy_until = now + self.handling
        elif vehicle.busy_until is None and vehicle.ahead:
            length = math.dist(self.positions[vehicle.at], self.positions[vehicle.ahead[0]["nodeId"]])
            vehicle.busy_until = now + length / vehicle.speed
        if now - vehicle.reported_at >= 1:
            self._report(vehicle)

    def play(self, seconds: float) -> None:
        end, moved_at = time.monotonic() + seconds, 0.0
        while (now := time.monotonic()) < end:
            if now - moved_at > 0.005:
                moved_at = now
                for vehicle in self.vehicles.values():
                    self._move(vehicle, now)
            if self.client.loop(0.002):
                with suppress(OSError):
                    self.client.reconnect()
