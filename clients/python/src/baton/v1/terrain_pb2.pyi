from google.protobuf.internal import containers as _containers
from google.protobuf.internal import enum_type_wrapper as _enum_type_wrapper
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from typing import ClassVar as _ClassVar, Iterable as _Iterable, Mapping as _Mapping, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class Load(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    LOAD_UNSPECIFIED: _ClassVar[Load]
    LOAD_LOADED: _ClassVar[Load]
    LOAD_EMPTY: _ClassVar[Load]

class TerrainState(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    TERRAIN_STATE_UNSPECIFIED: _ClassVar[TerrainState]
    TERRAIN_STATE_PREPARING: _ClassVar[TerrainState]
    TERRAIN_STATE_READY: _ClassVar[TerrainState]
    TERRAIN_STATE_REBUILDING: _ClassVar[TerrainState]
    TERRAIN_STATE_DAMAGED: _ClassVar[TerrainState]

class TableKind(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    TABLE_KIND_UNSPECIFIED: _ClassVar[TableKind]
    TABLE_KIND_MATRIX: _ClassVar[TableKind]
    TABLE_KIND_INDEX: _ClassVar[TableKind]
LOAD_UNSPECIFIED: Load
LOAD_LOADED: Load
LOAD_EMPTY: Load
TERRAIN_STATE_UNSPECIFIED: TerrainState
TERRAIN_STATE_PREPARING: TerrainState
TERRAIN_STATE_READY: TerrainState
TERRAIN_STATE_REBUILDING: TerrainState
TERRAIN_STATE_DAMAGED: TerrainState
TABLE_KIND_UNSPECIFIED: TableKind
TABLE_KIND_MATRIX: TableKind
TABLE_KIND_INDEX: TableKind

class Vertex(_message.Message):
    __slots__ = ("id", "x", "y", "level")
    ID_FIELD_NUMBER: _ClassVar[int]
    X_FIELD_NUMBER: _ClassVar[int]
    Y_FIELD_NUMBER: _ClassVar[int]
    LEVEL_FIELD_NUMBER: _ClassVar[int]
    id: str
    x: float
    y: float
    level: str
    def __init__(self, id: _Optional[str] = ..., x: _Optional[float] = ..., y: _Optional[float] = ..., level: _Optional[str] = ...) -> None: ...

class Lane(_message.Message):
    __slots__ = ("to", "length", "id", "one_way", "speed_limit", "delay", "only")
    FROM_FIELD_NUMBER: _ClassVar[int]
    TO_FIELD_NUMBER: _ClassVar[int]
    LENGTH_FIELD_NUMBER: _ClassVar[int]
    ID_FIELD_NUMBER: _ClassVar[int]
    ONE_WAY_FIELD_NUMBER: _ClassVar[int]
    SPEED_LIMIT_FIELD_NUMBER: _ClassVar[int]
    DELAY_FIELD_NUMBER: _ClassVar[int]
    ONLY_FIELD_NUMBER: _ClassVar[int]
    to: str
    length: float
    id: str
    one_way: bool
    speed_limit: float
    delay: float
    only: Load
    def __init__(self, to: _Optional[str] = ..., length: _Optional[float] = ..., id: _Optional[str] = ..., one_way: bool = ..., speed_limit: _Optional[float] = ..., delay: _Optional[float] = ..., only: _Optional[_Union[Load, str]] = ..., **kwargs) -> None: ...

class Place(_message.Message):
    __slots__ = ("name", "vertices")
    NAME_FIELD_NUMBER: _ClassVar[int]
    VERTICES_FIELD_NUMBER: _ClassVar[int]
    name: str
    vertices: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, name: _Optional[str] = ..., vertices: _Optional[_Iterable[str]] = ...) -> None: ...

class TerrainPart(_message.Message):
    __slots__ = ("vertices", "lanes", "places")
    VERTICES_FIELD_NUMBER: _ClassVar[int]
    LANES_FIELD_NUMBER: _ClassVar[int]
    PLACES_FIELD_NUMBER: _ClassVar[int]
    vertices: _containers.RepeatedCompositeFieldContainer[Vertex]
    lanes: _containers.RepeatedCompositeFieldContainer[Lane]
    places: _containers.RepeatedCompositeFieldContainer[Place]
    def __init__(self, vertices: _Optional[_Iterable[_Union[Vertex, _Mapping]]] = ..., lanes: _Optional[_Iterable[_Union[Lane, _Mapping]]] = ..., places: _Optional[_Iterable[_Union[Place, _Mapping]]] = ...) -> None: ...

class Preparation(_message.Message):
    __slots__ = ("revision", "stage", "fraction")
    REVISION_FIELD_NUMBER: _ClassVar[int]
    STAGE_FIELD_NUMBER: _ClassVar[int]
    FRACTION_FIELD_NUMBER: _ClassVar[int]
    revision: str
    stage: str
    fraction: float
    def __init__(self, revision: _Optional[str] = ..., stage: _Optional[str] = ..., fraction: _Optional[float] = ...) -> None: ...

class Example(_message.Message):
    __slots__ = ("vertices",)
    VERTICES_FIELD_NUMBER: _ClassVar[int]
    vertices: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, vertices: _Optional[_Iterable[str]] = ...) -> None: ...

class Finding(_message.Message):
    __slots__ = ("count", "examples")
    COUNT_FIELD_NUMBER: _ClassVar[int]
    EXAMPLES_FIELD_NUMBER: _ClassVar[int]
    count: int
    examples: _containers.RepeatedCompositeFieldContainer[Example]
    def __init__(self, count: _Optional[int] = ..., examples: _Optional[_Iterable[_Union[Example, _Mapping]]] = ...) -> None: ...

class Report(_message.Message):
    __slots__ = ("islands", "no_way_out", "no_way_in", "same_position", "short_lanes")
    ISLANDS_FIELD_NUMBER: _ClassVar[int]
    NO_WAY_OUT_FIELD_NUMBER: _ClassVar[int]
    NO_WAY_IN_FIELD_NUMBER: _ClassVar[int]
    SAME_POSITION_FIELD_NUMBER: _ClassVar[int]
    SHORT_LANES_FIELD_NUMBER: _ClassVar[int]
    islands: Finding
    no_way_out: Finding
    no_way_in: Finding
    same_position: Finding
    short_lanes: Finding
    def __init__(self, islands: _Optional[_Union[Finding, _Mapping]] = ..., no_way_out: _Optional[_Union[Finding, _Mapping]] = ..., no_way_in: _Optional[_Union[Finding, _Mapping]] = ..., same_position: _Optional[_Union[Finding, _Mapping]] = ..., short_lanes: _Optional[_Union[Finding, _Mapping]] = ...) -> None: ...

class TerrainInfo(_message.Message):
    __slots__ = ("name", "revision", "state", "vertex_count", "lane_count", "place_count", "table_kind", "table_bytes", "table_loaded", "preparation", "report")
    NAME_FIELD_NUMBER: _ClassVar[int]
    REVISION_FIELD_NUMBER: _ClassVar[int]
    STATE_FIELD_NUMBER: _ClassVar[int]
    VERTEX_COUNT_FIELD_NUMBER: _ClassVar[int]
    LANE_COUNT_FIELD_NUMBER: _ClassVar[int]
    PLACE_COUNT_FIELD_NUMBER: _ClassVar[int]
    TABLE_KIND_FIELD_NUMBER: _ClassVar[int]
    TABLE_BYTES_FIELD_NUMBER: _ClassVar[int]
    TABLE_LOADED_FIELD_NUMBER: _ClassVar[int]
    PREPARATION_FIELD_NUMBER: _ClassVar[int]
    REPORT_FIELD_NUMBER: _ClassVar[int]
    name: str
    revision: str
    state: TerrainState
    vertex_count: int
    lane_count: int
    place_count: int
    table_kind: TableKind
    table_bytes: int
    table_loaded: bool
    preparation: Preparation
    report: Report
    def __init__(self, name: _Optional[str] = ..., revision: _Optional[str] = ..., state: _Optional[_Union[TerrainState, str]] = ..., vertex_count: _Optional[int] = ..., lane_count: _Optional[int] = ..., place_count: _Optional[int] = ..., table_kind: _Optional[_Union[TableKind, str]] = ..., table_bytes: _Optional[int] = ..., table_loaded: bool = ..., preparation: _Optional[_Union[Preparation, _Mapping]] = ..., report: _Optional[_Union[Report, _Mapping]] = ...) -> None: ...

class PutRequest(_message.Message):
    __slots__ = ("name", "part", "last")
    NAME_FIELD_NUMBER: _ClassVar[int]
    PART_FIELD_NUMBER: _ClassVar[int]
    LAST_FIELD_NUMBER: _ClassVar[int]
    name: str
    part: TerrainPart
    last: bool
    def __init__(self, name: _Optional[str] = ..., part: _Optional[_Union[TerrainPart, _Mapping]] = ..., last: bool = ...) -> None: ...

class PutResponse(_message.Message):
    __slots__ = ("terrain", "unchanged")
    TERRAIN_FIELD_NUMBER: _ClassVar[int]
    UNCHANGED_FIELD_NUMBER: _ClassVar[int]
    terrain: TerrainInfo
    unchanged: bool
    def __init__(self, terrain: _Optional[_Union[TerrainInfo, _Mapping]] = ..., unchanged: bool = ...) -> None: ...

class GetRequest(_message.Message):
    __slots__ = ("name",)
    NAME_FIELD_NUMBER: _ClassVar[int]
    name: str
    def __init__(self, name: _Optional[str] = ...) -> None: ...

class GetResponse(_message.Message):
    __slots__ = ("terrain",)
    TERRAIN_FIELD_NUMBER: _ClassVar[int]
    terrain: TerrainInfo
    def __init__(self, terrain: _Optional[_Union[TerrainInfo, _Mapping]] = ...) -> None: ...

class WatchRequest(_message.Message):
    __slots__ = ("name",)
    NAME_FIELD_NUMBER: _ClassVar[int]
    name: str
    def __init__(self, name: _Optional[str] = ...) -> None: ...

class WatchResponse(_message.Message):
    __slots__ = ("terrain",)
    TERRAIN_FIELD_NUMBER: _ClassVar[int]
    terrain: TerrainInfo
    def __init__(self, terrain: _Optional[_Union[TerrainInfo, _Mapping]] = ...) -> None: ...

class ListRequest(_message.Message):
    __slots__ = ()
    def __init__(self) -> None: ...

class ListResponse(_message.Message):
    __slots__ = ("terrains",)
    TERRAINS_FIELD_NUMBER: _ClassVar[int]
    terrains: _containers.RepeatedCompositeFieldContainer[TerrainInfo]
    def __init__(self, terrains: _Optional[_Iterable[_Union[TerrainInfo, _Mapping]]] = ...) -> None: ...

class ExportRequest(_message.Message):
    __slots__ = ("name", "revision")
    NAME_FIELD_NUMBER: _ClassVar[int]
    REVISION_FIELD_NUMBER: _ClassVar[int]
    name: str
    revision: str
    def __init__(self, name: _Optional[str] = ..., revision: _Optional[str] = ...) -> None: ...

class ExportResponse(_message.Message):
    __slots__ = ("revision", "part")
    REVISION_FIELD_NUMBER: _ClassVar[int]
    PART_FIELD_NUMBER: _ClassVar[int]
    revision: str
    part: TerrainPart
    def __init__(self, revision: _Optional[str] = ..., part: _Optional[_Union[TerrainPart, _Mapping]] = ...) -> None: ...

class DeleteRequest(_message.Message):
    __slots__ = ("name",)
    NAME_FIELD_NUMBER: _ClassVar[int]
    name: str
    def __init__(self, name: _Optional[str] = ...) -> None: ...

class DeleteResponse(_message.Message):
    __slots__ = ()
    def __init__(self) -> None: ...
