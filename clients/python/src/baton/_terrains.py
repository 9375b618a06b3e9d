"""Maps to and from their gRPC messages."""

import json
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from ._errors import InvalidRequestError
from ._messages import as_id, fill
from .v1 import terrain_pb2 as pb

if TYPE_CHECKING:
    import networkx as nx

TerrainSource: TypeAlias = "Mapping[str, Any] | str | os.PathLike[str] | nx.Graph[Any]"

_LISTS = ("vertices", "lanes", "places")
_ITEMS_PER_PART = 4096


def put_requests(name: str, source: TerrainSource) -> list[pb.PutRequest]:
    """Every message is made before any is sent, so a fault in the map is an ordinary exception."""
    try:
        return [pb.PutRequest(name=name), *_parts(_native(source)), pb.PutRequest(last=True)]
    except (ValueError, TypeError) as error:
        raise InvalidRequestError(str(error), "INVALID_ARGUMENT") from None


def _parts(terrain: Mapping[str, Any]) -> Iterable[pb.PutRequest]:
    if unknown := set(terrain) - set(_LISTS):
        raise ValueError(f"{min(unknown)}: unknown field; upload other formats with `baton terrain add`")
    lists = {name: list(terrain.get(name) or ()) for name in _LISTS}
    if terrain.get("vertices") is None:
        ends = (as_id(dict(lane).get(end)) for lane in lists["lanes"] for end in ("from", "to"))
        lists["vertices"] = [{"id": end} for end in dict.fromkeys(ends)]
    for name, items in lists.items():
        for start in range(0, len(items), _ITEMS_PER_PART):
            request = pb.PutRequest()
            for number, item in enumerate(items[start : start + _ITEMS_PER_PART], start):
                fill(getattr(request.part, name).add(), item, f"{name}[{number}].")
            yield request


def _native(source: TerrainSource) -> Mapping[str, Any]:
    if isinstance(source, Mapping):
        return source
    if not isinstance(source, str | os.PathLike):
        return _from_graph(source)
    try:
        return dict(json.loads(Path(source).read_bytes()))
    except (ValueError, TypeError) as error:
        advice = "upload other formats with `baton terrain add`"
        raise ValueError(f"{source} is not native JSON ({error}); {advice}") from None


def _from_graph(graph: "nx.Graph[Any]") -> dict[str, Any]:
    def vertex(node: object, data: Mapping[str, Any]) -> dict[str, Any]:
        x, y, *_ = data.get("pos", (data.get("x"), data.get("y")))
        return {"id": node, "x": x, "y": y, "level": data.get("level")}

    def lane(start: object, end: object, data: Mapping[str, Any]) -> dict[str, Any]:
        rules = {name: data.get(name) for name in ("id", "speed_limit", "delay", "only")}
        length = data.get("length", data.get("weight"))
        return {"from": start, "to": end, "length": length, "one_way": graph.is_directed(), **rules}

    return {
        "vertices": [vertex(*node) for node in graph.nodes(data=True)],
        "lanes": [lane(*edge) for edge in graph.edges(data=True)],
    }


def native_of(responses: Iterable[pb.ExportResponse]) -> dict[str, Any]:
    terrain: dict[str, Any] = {name: [] for name in _LISTS}
    for response in responses:
        for name, items in terrain.items():
            items.extend(
                {field.name: value for field, value in item.ListFields()}
                for item in getattr(response.part, name)
            )
    for lane in terrain["lanes"]:
        if "only" in lane:
            lane["only"] = pb.Load.Name(lane["only"]).removeprefix("LOAD_")
    for place in terrain["places"]:
        place["vertices"] = list(place.get("vertices", ()))
    return terrain
