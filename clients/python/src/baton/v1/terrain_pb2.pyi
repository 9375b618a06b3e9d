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
    TERRAIN_STATE_UNREADABLE: _ClassVar[TerrainState]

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
TERRAIN_STATE_UNREADABLE: TerrainState
TABLE_KIND_UNSPECIFIED: TableKind
TABLE_KIND_MATRIX: TableKind
TABLE_KIND_INDEX: TableKind

class Vertex(_message.Message):
    __slots__ = ("id", "x", "y", "level", "pass_through", "stances", "charger", "parking", "holding_point")
    ID_FIELD_NUMBER: _ClassVar[int]
    X_FIELD_NUMBER: _ClassVar[int]
    Y_FIELD_NUMBER: _ClassVar[int]
    LEVEL_FIELD_NUMBER: _ClassVar[int]
    PASS_THROUGH_FIELD_NUMBER: _ClassVar[int]
    STANCES_FIELD_NUMBER: _ClassVar[int]
    CHARGER_FIELD_NUMBER: _ClassVar[int]
    PARKING_FIELD_NUMBER: _ClassVar[int]
    HOLDING_POINT_FIELD_NUMBER: _ClassVar[int]
    id: str
    x: float
    y: float
    level: str
    pass_through: bool
    stances: _containers.RepeatedCompositeFieldContainer[Stance]
    charger: bool
    parking: bool
    holding_point: bool
    def __init__(self, id: _Optional[str] = ..., x: _Optional[float] = ..., y: _Optional[float] = ..., level: _Optional[str] = ..., pass_through: bool = ..., stances: _Optional[_Iterable[_Union[Stance, _Mapping]]] = ..., charger: bool = ..., parking: bool = ..., holding_point: bool = ...) -> None: ...

class Parameter(_message.Message):
    __slots__ = ("key", "value")
    KEY_FIELD_NUMBER: _ClassVar[int]
    VALUE_FIELD_NUMBER: _ClassVar[int]
    key: str
    value: str
    def __init__(self, key: _Optional[str] = ..., value: _Optional[str] = ...) -> None: ...

class Action(_message.Message):
    __slots__ = ("action_type", "blocking_type", "description", "parameters", "when")
    ACTION_TYPE_FIELD_NUMBER: _ClassVar[int]
    BLOCKING_TYPE_FIELD_NUMBER: _ClassVar[int]
    DESCRIPTION_FIELD_NUMBER: _ClassVar[int]
    PARAMETERS_FIELD_NUMBER: _ClassVar[int]
    WHEN_FIELD_NUMBER: _ClassVar[int]
    action_type: str
    blocking_type: str
    description: str
    parameters: _containers.RepeatedCompositeFieldContainer[Parameter]
    when: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, action_type: _Optional[str] = ..., blocking_type: _Optional[str] = ..., description: _Optional[str] = ..., parameters: _Optional[_Iterable[_Union[Parameter, _Mapping]]] = ..., when: _Optional[_Iterable[str]] = ...) -> None: ...

class Stance(_message.Message):
    __slots__ = ("vehicle_types", "theta", "deviation_xy", "deviation_theta", "actions", "pick", "drop", "start_charging", "stop_charging", "barred_actions")
    VEHICLE_TYPES_FIELD_NUMBER: _ClassVar[int]
    THETA_FIELD_NUMBER: _ClassVar[int]
    DEVIATION_XY_FIELD_NUMBER: _ClassVar[int]
    DEVIATION_THETA_FIELD_NUMBER: _ClassVar[int]
    ACTIONS_FIELD_NUMBER: _ClassVar[int]
    PICK_FIELD_NUMBER: _ClassVar[int]
    DROP_FIELD_NUMBER: _ClassVar[int]
    START_CHARGING_FIELD_NUMBER: _ClassVar[int]
    STOP_CHARGING_FIELD_NUMBER: _ClassVar[int]
    BARRED_ACTIONS_FIELD_NUMBER: _ClassVar[int]
    vehicle_types: _containers.RepeatedScalarFieldContainer[str]
    theta: float
    deviation_xy: float
    deviation_theta: float
    actions: _containers.RepeatedCompositeFieldContainer[Action]
    pick: _containers.RepeatedCompositeFieldContainer[Parameter]
    drop: _containers.RepeatedCompositeFieldContainer[Parameter]
    start_charging: Action
    stop_charging: Action
    barred_actions: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, vehicle_types: _Optional[_Iterable[str]] = ..., theta: _Optional[float] = ..., deviation_xy: _Optional[float] = ..., deviation_theta: _Optional[float] = ..., actions: _Optional[_Iterable[_Union[Action, _Mapping]]] = ..., pick: _Optional[_Iterable[_Union[Parameter, _Mapping]]] = ..., drop: _Optional[_Iterable[_Union[Parameter, _Mapping]]] = ..., start_charging: _Optional[_Union[Action, _Mapping]] = ..., stop_charging: _Optional[_Union[Action, _Mapping]] = ..., barred_actions: _Optional[_Iterable[str]] = ...) -> None: ...

class ControlPoint(_message.Message):
    __slots__ = ("x", "y", "weight")
    X_FIELD_NUMBER: _ClassVar[int]
    Y_FIELD_NUMBER: _ClassVar[int]
    WEIGHT_FIELD_NUMBER: _ClassVar[int]
    x: float
    y: float
    weight: float
    def __init__(self, x: _Optional[float] = ..., y: _Optional[float] = ..., weight: _Optional[float] = ...) -> None: ...

class Trajectory(_message.Message):
    __slots__ = ("degree", "knots", "control_points")
    DEGREE_FIELD_NUMBER: _ClassVar[int]
    KNOTS_FIELD_NUMBER: _ClassVar[int]
    CONTROL_POINTS_FIELD_NUMBER: _ClassVar[int]
    degree: int
    knots: _containers.RepeatedScalarFieldContainer[float]
    control_points: _containers.RepeatedCompositeFieldContainer[ControlPoint]
    def __init__(self, degree: _Optional[int] = ..., knots: _Optional[_Iterable[float]] = ..., control_points: _Optional[_Iterable[_Union[ControlPoint, _Mapping]]] = ...) -> None: ...

class Driving(_message.Message):
    __slots__ = ("orientation", "orientation_type", "rotation_allowed", "rotation_at_start", "rotation_at_end", "max_rotation_speed", "min_height", "max_height", "trajectory", "actions")
    ORIENTATION_FIELD_NUMBER: _ClassVar[int]
    ORIENTATION_TYPE_FIELD_NUMBER: _ClassVar[int]
    ROTATION_ALLOWED_FIELD_NUMBER: _ClassVar[int]
    ROTATION_AT_START_FIELD_NUMBER: _ClassVar[int]
    ROTATION_AT_END_FIELD_NUMBER: _ClassVar[int]
    MAX_ROTATION_SPEED_FIELD_NUMBER: _ClassVar[int]
    MIN_HEIGHT_FIELD_NUMBER: _ClassVar[int]
    MAX_HEIGHT_FIELD_NUMBER: _ClassVar[int]
    TRAJECTORY_FIELD_NUMBER: _ClassVar[int]
    ACTIONS_FIELD_NUMBER: _ClassVar[int]
    orientation: float
    orientation_type: str
    rotation_allowed: bool
    rotation_at_start: str
    rotation_at_end: str
    max_rotation_speed: float
    min_height: float
    max_height: float
    trajectory: Trajectory
    actions: _containers.RepeatedCompositeFieldContainer[Action]
    def __init__(self, orientation: _Optional[float] = ..., orientation_type: _Optional[str] = ..., rotation_allowed: bool = ..., rotation_at_start: _Optional[str] = ..., rotation_at_end: _Optional[str] = ..., max_rotation_speed: _Optional[float] = ..., min_height: _Optional[float] = ..., max_height: _Optional[float] = ..., trajectory: _Optional[_Union[Trajectory, _Mapping]] = ..., actions: _Optional[_Iterable[_Union[Action, _Mapping]]] = ...) -> None: ...

class Station(_message.Message):
    __slots__ = ("name", "height", "pick", "drop")
    NAME_FIELD_NUMBER: _ClassVar[int]
    HEIGHT_FIELD_NUMBER: _ClassVar[int]
    PICK_FIELD_NUMBER: _ClassVar[int]
    DROP_FIELD_NUMBER: _ClassVar[int]
    name: str
    height: float
    pick: _containers.RepeatedCompositeFieldContainer[Parameter]
    drop: _containers.RepeatedCompositeFieldContainer[Parameter]
    def __init__(self, name: _Optional[str] = ..., height: _Optional[float] = ..., pick: _Optional[_Iterable[_Union[Parameter, _Mapping]]] = ..., drop: _Optional[_Iterable[_Union[Parameter, _Mapping]]] = ...) -> None: ...

class Lane(_message.Message):
    __slots__ = ("to", "length", "id", "one_way", "speed_limit", "delay", "only", "vehicle_types", "speed_share", "driving")
    FROM_FIELD_NUMBER: _ClassVar[int]
    TO_FIELD_NUMBER: _ClassVar[int]
    LENGTH_FIELD_NUMBER: _ClassVar[int]
    ID_FIELD_NUMBER: _ClassVar[int]
    ONE_WAY_FIELD_NUMBER: _ClassVar[int]
    SPEED_LIMIT_FIELD_NUMBER: _ClassVar[int]
    DELAY_FIELD_NUMBER: _ClassVar[int]
    ONLY_FIELD_NUMBER: _ClassVar[int]
    VEHICLE_TYPES_FIELD_NUMBER: _ClassVar[int]
    SPEED_SHARE_FIELD_NUMBER: _ClassVar[int]
    DRIVING_FIELD_NUMBER: _ClassVar[int]
    to: str
    length: float
    id: str
    one_way: bool
    speed_limit: float
    delay: float
    only: Load
    vehicle_types: _containers.RepeatedScalarFieldContainer[str]
    speed_share: float
    driving: Driving
    def __init__(self, to: _Optional[str] = ..., length: _Optional[float] = ..., id: _Optional[str] = ..., one_way: bool = ..., speed_limit: _Optional[float] = ..., delay: _Optional[float] = ..., only: _Optional[_Union[Load, str]] = ..., vehicle_types: _Optional[_Iterable[str]] = ..., speed_share: _Optional[float] = ..., driving: _Optional[_Union[Driving, _Mapping]] = ..., **kwargs) -> None: ...

class Place(_message.Message):
    __slots__ = ("name", "vertices", "station")
    NAME_FIELD_NUMBER: _ClassVar[int]
    VERTICES_FIELD_NUMBER: _ClassVar[int]
    STATION_FIELD_NUMBER: _ClassVar[int]
    name: str
    vertices: _containers.RepeatedScalarFieldContainer[str]
    station: Station
    def __init__(self, name: _Optional[str] = ..., vertices: _Optional[_Iterable[str]] = ..., station: _Optional[_Union[Station, _Mapping]] = ...) -> None: ...

class BlockLane(_message.Message):
    __slots__ = ("to",)
    FROM_FIELD_NUMBER: _ClassVar[int]
    TO_FIELD_NUMBER: _ClassVar[int]
    to: str
    def __init__(self, to: _Optional[str] = ..., **kwargs) -> None: ...

class Block(_message.Message):
    __slots__ = ("name", "vertices", "lanes")
    NAME_FIELD_NUMBER: _ClassVar[int]
    VERTICES_FIELD_NUMBER: _ClassVar[int]
    LANES_FIELD_NUMBER: _ClassVar[int]
    name: str
    vertices: _containers.RepeatedScalarFieldContainer[str]
    lanes: _containers.RepeatedCompositeFieldContainer[BlockLane]
    def __init__(self, name: _Optional[str] = ..., vertices: _Optional[_Iterable[str]] = ..., lanes: _Optional[_Iterable[_Union[BlockLane, _Mapping]]] = ...) -> None: ...

class VehicleSize(_message.Message):
    __slots__ = ("name", "radius")
    NAME_FIELD_NUMBER: _ClassVar[int]
    RADIUS_FIELD_NUMBER: _ClassVar[int]
    name: str
    radius: float
    def __init__(self, name: _Optional[str] = ..., radius: _Optional[float] = ...) -> None: ...

class TerrainPart(_message.Message):
    __slots__ = ("vertices", "lanes", "places", "vehicle_types", "blocks", "vehicles")
    VERTICES_FIELD_NUMBER: _ClassVar[int]
    LANES_FIELD_NUMBER: _ClassVar[int]
    PLACES_FIELD_NUMBER: _ClassVar[int]
    VEHICLE_TYPES_FIELD_NUMBER: _ClassVar[int]
    BLOCKS_FIELD_NUMBER: _ClassVar[int]
    VEHICLES_FIELD_NUMBER: _ClassVar[int]
    vertices: _containers.RepeatedCompositeFieldContainer[Vertex]
    lanes: _containers.RepeatedCompositeFieldContainer[Lane]
    places: _containers.RepeatedCompositeFieldContainer[Place]
    vehicle_types: _containers.RepeatedScalarFieldContainer[str]
    blocks: _containers.RepeatedCompositeFieldContainer[Block]
    vehicles: _containers.RepeatedCompositeFieldContainer[VehicleSize]
    def __init__(self, vertices: _Optional[_Iterable[_Union[Vertex, _Mapping]]] = ..., lanes: _Optional[_Iterable[_Union[Lane, _Mapping]]] = ..., places: _Optional[_Iterable[_Union[Place, _Mapping]]] = ..., vehicle_types: _Optional[_Iterable[str]] = ..., blocks: _Optional[_Iterable[_Union[Block, _Mapping]]] = ..., vehicles: _Optional[_Iterable[_Union[VehicleSize, _Mapping]]] = ...) -> None: ...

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
    __slots__ = ("name", "revision", "state", "vertex_count", "lane_count", "place_count", "table_kind", "table_bytes", "table_loaded", "preparation", "report", "vehicle_types", "block_count", "charger_count")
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
    VEHICLE_TYPES_FIELD_NUMBER: _ClassVar[int]
    BLOCK_COUNT_FIELD_NUMBER: _ClassVar[int]
    CHARGER_COUNT_FIELD_NUMBER: _ClassVar[int]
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
    vehicle_types: _containers.RepeatedScalarFieldContainer[str]
    block_count: int
    charger_count: int
    def __init__(self, name: _Optional[str] = ..., revision: _Optional[str] = ..., state: _Optional[_Union[TerrainState, str]] = ..., vertex_count: _Optional[int] = ..., lane_count: _Optional[int] = ..., place_count: _Optional[int] = ..., table_kind: _Optional[_Union[TableKind, str]] = ..., table_bytes: _Optional[int] = ..., table_loaded: bool = ..., preparation: _Optional[_Union[Preparation, _Mapping]] = ..., report: _Optional[_Union[Report, _Mapping]] = ..., vehicle_types: _Optional[_Iterable[str]] = ..., block_count: _Optional[int] = ..., charger_count: _Optional[int] = ...) -> None: ...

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
