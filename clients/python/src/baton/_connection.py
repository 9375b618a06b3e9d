"""How either client reaches the daemon."""

import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeAlias

import grpc
from google.protobuf.message_factory import GetMessageClass

from .v1 import planner_pb2, terrain_pb2

File: TypeAlias = str | os.PathLike[str]

_METHODS = {
    method.name: method
    for module in (planner_pb2, terrain_pb2)
    for service in module.DESCRIPTOR.services_by_name.values()
    for method in service.methods
}
_OPTIONS = (("grpc.max_receive_message_length", -1), ("grpc.keepalive_time_ms", 30_000))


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
        scheme, _, target = self.server.rstrip("/").rpartition("://")
        if scheme == "http" and (self.ca or self.cert):
            raise ValueError("ca and cert need a server that starts with https://")
        if scheme != "https" and not (self.ca or self.cert):
            return library.insecure_channel(target, _OPTIONS)
        ca, key, cert = (Path(file).read_bytes() if file else None for file in (self.ca, self.key, self.cert))
        return library.secure_channel(target, grpc.ssl_channel_credentials(ca, key, cert), _OPTIONS)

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
