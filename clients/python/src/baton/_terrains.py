"""Maps to and from their gRPC messages."""

import json
import os
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from . import _binary
from ._connection import File
from ._errors import BatonError, reading_request
from ._files import is_empty, is_frame, rows
from ._messages import as_id, fill, record_of
from .v1 import terrain_pb2 as pb

if TYPE_CHECKING:
    import networkx as nx

TerrainSource: TypeAlias = "Mapping[str, Any] | File | Sequence[File] | nx.Graph[Any]"

_LISTS = ("vertices", "lanes", "places")
_RARE_LISTS = ("blocks", "vehicles")
_FIELDS = {*_LISTS, *_RARE_LISTS, "vehicle_types"}
_VERTEX_RULES = ("level", "pass_through", "charger", "parking", "holding_point")
_LANE_RULES = ("id", "speed_limit", "speed_share", "delay", "only", "vehicle_types")
_ITEMS_PER_PART = 4096


def put_requests(name: str, source: TerrainSource, options: _binary.Options) -> list[pb.PutRequest]:
    """Every message is made before any is sent, so a fault in the map is an ordinary exception."""
    with reading_request():
        return [pb.PutRequest(name=name), *_parts(_native(source, options)), pb.PutRequest(last=True)]


def _parts(terrain: Mapping[str, Any]) -> Iterable[pb.PutRequest]:
    if unknown := set(terrain) - _FIELDS:
        raise ValueError(f"{min(unknown)}: unknown field; give a map of another format as its file")
    given = {name: terrain.get(name) for name in _LISTS + _RARE_LISTS}
    lists = {name: list(rows(items) if is_frame(items) else items or ()) for name, items in given.items()}
    if given["vertices"] is None:
        ends = (as_id(dict(lane).get(end)) for lane in lists["lanes"] for end in ("from", "to"))
        lists["vertices"] = [{"id": end} for end in dict.fromkeys(ends)]
    if terrain.get("vehicle_types"):
        request = pb.PutRequest()
        fill(request.part, {"vehicle_types": terrain["vehicle_types"]})
        yield request
    for name, items in lists.items():
        for start in range(0, len(items), _ITEMS_PER_PART):
            request = pb.PutRequest()
            for number, item in enumerate(items[start : start + _ITEMS_PER_PART], start):
                fill(getattr(request.part, name).add(), item, f"{name}[{number}].")
            yield request


def _native(source: TerrainSource, options: _binary.Options) -> Mapping[str, Any]:
    if isinstance(source, str | os.PathLike):
        return _from_files([os.fspath(source)], options)
    if isinstance(source, Sequence):
        return _from_files([os.fspath(file) for file in source], options)
    if options:
        raise ValueError(f"{min(options)}: this option is for reading files")
    return source if isinstance(source, Mapping) else _from_graph(source)


def _from_files(files: list[str], options: _binary.Options) -> Mapping[str, Any]:
    if len(files) == 1 and not options:
        with suppress(ValueError, RecursionError, IsADirectoryError):
            terrain = json.loads(Path(files[0]).read_bytes())
            if isinstance(terrain, dict) and set(terrain) <= _FIELDS:
                return terrain
    try:
        program = _binary.find("a map that is not native JSON")
    except BatonError as error:
        raise ValueError(f"{error.message}, or upload the map with `baton terrain add`") from None
    return dict(json.loads(_binary.convert(program, files, options)))


def _from_graph(graph: "nx.Graph[Any]") -> dict[str, Any]:
    def vertex(node: object, data: Mapping[str, Any]) -> dict[str, Any]:
        x, y, *_ = data.get("pos", (data.get("x"), data.get("y")))
        return {"id": node, "x": x, "y": y, **{name: data.get(name) for name in _VERTEX_RULES}}

    def lane(start: object, end: object, data: Mapping[str, Any]) -> dict[str, Any]:
        # An undirected graph does not keep which end of an edge was given first.
        if not graph.is_directed() and not is_empty(data.get("one_way")) and data["one_way"]:
            raise ValueError(f"edge {start!r} to {end!r}: one_way needs a directed graph, such as nx.DiGraph")
        rules = {name: data.get(name) for name in _LANE_RULES}
        length = data.get("length", data.get("weight"))
        return {"from": start, "to": end, "length": length, "one_way": graph.is_directed(), **rules}

    return {
        "vertices": [vertex(*node) for node in graph.nodes(data=True)],
        "lanes": [lane(*edge) for edge in graph.edges(data=True)],
    }


def native_of(responses: Iterable[pb.ExportResponse]) -> dict[str, Any]:
    terrain: dict[str, Any] = {name: [] for name in _LISTS}
    for response in responses:
        for name, items in record_of(response.part).items():
            terrain.setdefault(name, []).extend(items)
    for place in terrain["places"]:
        place.setdefault("vertices", [])
    return terrain
