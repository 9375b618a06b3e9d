"""How either client reaches the daemon."""

import ipaddress
import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeAlias

import grpc
from google.protobuf.message_factory import GetMessageClass

from .v1 import dispatcher_pb2, planner_pb2, scheduler_pb2, terrain_pb2

File: TypeAlias = str | os.PathLike[str]

_METHODS = {
    method.name: method
    for module in (dispatcher_pb2, planner_pb2, scheduler_pb2, terrain_pb2)
    for service in module.DESCRIPTOR.services_by_name.values()
    for method in service.methods
}
_OPTIONS = {
    "grpc.max_receive_message_length": -1,
    "grpc.keepalive_time_ms": 30_000,
    # By default the pause between attempts grows to two minutes, and all channels of a process share it.
    "grpc.initial_reconnect_backoff_ms": 100,
    "grpc.max_reconnect_backoff_ms": 1000,
    "grpc.dns_min_time_between_resolutions_ms": 1000,
    "grpc.use_local_subchannel_pool": 1,
}


def _is_loopback(target: str) -> bool:
    address = target.rpartition("/")[2].removeprefix("dns:").removeprefix("ipv4:").removeprefix("ipv6:")
    host = address[1:].partition("]")[0] if address.startswith("[") else address.partition(":")[0]
    try:
        return ipaddress.ip_address(host.removeprefix("::ffff:")).is_loopback
    except ValueError:
        return f".{host}".lower().rstrip(".").endswith(".localhost")


@dataclass(frozen=True)
class Connection:
    server: str
    token: str | None = field(repr=False)
    ca: File | None
    cert: File | None
    key: File | None
    timeout: float | None

    def open(self, library: Any) -> Any:
        """A channel from `grpc` or `grpc.aio`."""
        scheme, _, target = self.server.rstrip("/").partition("://")
        if scheme not in ("http", "https"):
            # A bare address, or one of gRPC's own targets, such as dns:///host:port.
            scheme, target = "", self.server.rstrip("/")
        options = [*_OPTIONS.items(), ("grpc.enable_http_proxy", int(not _is_loopback(target)))]
        if scheme == "http" and (self.ca or self.cert):
            raise ValueError("ca and cert need a server that starts with https://")
        if scheme != "https" and not (self.ca or self.cert):
            return library.insecure_channel(target, options)
        ca, key, cert = (Path(file).read_bytes() if file else None for file in (self.ca, self.key, self.cert))
        return library.secure_channel(target, grpc.ssl_channel_credentials(ca, key, cert), options)

    def call(self, channel: Any, name: str, request: object) -> Any:
        method = _METHODS[name]
        kind = "_".join(
            "stream" if streams else "unary" for streams in (method.client_streaming, method.server_streaming)
        )
        start = getattr(channel, kind)(
            f"/{method.containing_service.full_name}/{name}",
            request_serializer=GetMessageClass(method.input_type).SerializeToString,
            response_deserializer=GetMessageClass(method.output_type).FromString,
        )
        metadata = [("authorization", f"Bearer {self.token.strip()}")] if self.token else []
        return start(request, metadata=metadata, timeout=self.timeout)
