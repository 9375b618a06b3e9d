from google.protobuf.internal import containers as _containers
from google.protobuf.internal import enum_type_wrapper as _enum_type_wrapper
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from typing import ClassVar as _ClassVar, Iterable as _Iterable, Mapping as _Mapping, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class Algorithm(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    ALGORITHM_UNSPECIFIED: _ClassVar[Algorithm]
    ALGORITHM_AUTO: _ClassVar[Algorithm]
    ALGORITHM_PAPER: _ClassVar[Algorithm]
    ALGORITHM_PAPER_CUBIC: _ClassVar[Algorithm]
    ALGORITHM_SWEEP: _ClassVar[Algorithm]

class ErrorCode(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    ERROR_CODE_UNSPECIFIED: _ClassVar[ErrorCode]
    ERROR_CODE_UNREACHABLE: _ClassVar[ErrorCode]
    ERROR_CODE_UNKNOWN_VERTEX: _ClassVar[ErrorCode]
    ERROR_CODE_INVALID_SCENARIO: _ClassVar[ErrorCode]
    ERROR_CODE_LIMIT_EXCEEDED: _ClassVar[ErrorCode]

class VdaVersion(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    VDA_VERSION_UNSPECIFIED: _ClassVar[VdaVersion]
    VDA_VERSION_2_1: _ClassVar[VdaVersion]
    VDA_VERSION_3_0: _ClassVar[VdaVersion]
    VDA_VERSION_2_0: _ClassVar[VdaVersion]
ALGORITHM_UNSPECIFIED: Algorithm
ALGORITHM_AUTO: Algorithm
ALGORITHM_PAPER: Algorithm
ALGORITHM_PAPER_CUBIC: Algorithm
ALGORITHM_SWEEP: Algorithm
ERROR_CODE_UNSPECIFIED: ErrorCode
ERROR_CODE_UNREACHABLE: ErrorCode
ERROR_CODE_UNKNOWN_VERTEX: ErrorCode
ERROR_CODE_INVALID_SCENARIO: ErrorCode
ERROR_CODE_LIMIT_EXCEEDED: ErrorCode
VDA_VERSION_UNSPECIFIED: VdaVersion
VDA_VERSION_2_1: VdaVersion
VDA_VERSION_3_0: VdaVersion
VDA_VERSION_2_0: VdaVersion

class Robot(_message.Message):
    __slots__ = ("id", "at", "speed", "ready_at", "type")
    ID_FIELD_NUMBER: _ClassVar[int]
    AT_FIELD_NUMBER: _ClassVar[int]
    SPEED_FIELD_NUMBER: _ClassVar[int]
    READY_AT_FIELD_NUMBER: _ClassVar[int]
    TYPE_FIELD_NUMBER: _ClassVar[int]
    id: str
    at: str
    speed: float
    ready_at: float
    type: str
    def __init__(self, id: _Optional[str] = ..., at: _Optional[str] = ..., speed: _Optional[float] = ..., ready_at: _Optional[float] = ..., type: _Optional[str] = ...) -> None: ...

class RobotUpdate(_message.Message):
    __slots__ = ("id", "at", "speed", "ready_at", "absent", "type")
    ID_FIELD_NUMBER: _ClassVar[int]
    AT_FIELD_NUMBER: _ClassVar[int]
    SPEED_FIELD_NUMBER: _ClassVar[int]
    READY_AT_FIELD_NUMBER: _ClassVar[int]
    ABSENT_FIELD_NUMBER: _ClassVar[int]
    TYPE_FIELD_NUMBER: _ClassVar[int]
    id: str
    at: str
    speed: float
    ready_at: float
    absent: bool
    type: str
    def __init__(self, id: _Optional[str] = ..., at: _Optional[str] = ..., speed: _Optional[float] = ..., ready_at: _Optional[float] = ..., absent: bool = ..., type: _Optional[str] = ...) -> None: ...

class ClosedLane(_message.Message):
    __slots__ = ("to",)
    FROM_FIELD_NUMBER: _ClassVar[int]
    TO_FIELD_NUMBER: _ClassVar[int]
    to: str
    def __init__(self, to: _Optional[str] = ..., **kwargs) -> None: ...

class Scenario(_message.Message):
    __slots__ = ("id", "pickup", "dropoff", "robots", "package_ready_at", "pickup_time", "handover_time", "dropoff_time", "handover_at", "closed_lanes", "robot_updates")
    ID_FIELD_NUMBER: _ClassVar[int]
    PICKUP_FIELD_NUMBER: _ClassVar[int]
    DROPOFF_FIELD_NUMBER: _ClassVar[int]
    ROBOTS_FIELD_NUMBER: _ClassVar[int]
    PACKAGE_READY_AT_FIELD_NUMBER: _ClassVar[int]
    PICKUP_TIME_FIELD_NUMBER: _ClassVar[int]
    HANDOVER_TIME_FIELD_NUMBER: _ClassVar[int]
    DROPOFF_TIME_FIELD_NUMBER: _ClassVar[int]
    HANDOVER_AT_FIELD_NUMBER: _ClassVar[int]
    CLOSED_LANES_FIELD_NUMBER: _ClassVar[int]
    ROBOT_UPDATES_FIELD_NUMBER: _ClassVar[int]
    id: str
    pickup: str
    dropoff: str
    robots: _containers.RepeatedCompositeFieldContainer[Robot]
    package_ready_at: float
    pickup_time: float
    handover_time: float
    dropoff_time: float
    handover_at: _containers.RepeatedScalarFieldContainer[str]
    closed_lanes: _containers.RepeatedCompositeFieldContainer[ClosedLane]
    robot_updates: _containers.RepeatedCompositeFieldContainer[RobotUpdate]
    def __init__(self, id: _Optional[str] = ..., pickup: _Optional[str] = ..., dropoff: _Optional[str] = ..., robots: _Optional[_Iterable[_Union[Robot, _Mapping]]] = ..., package_ready_at: _Optional[float] = ..., pickup_time: _Optional[float] = ..., handover_time: _Optional[float] = ..., dropoff_time: _Optional[float] = ..., handover_at: _Optional[_Iterable[str]] = ..., closed_lanes: _Optional[_Iterable[_Union[ClosedLane, _Mapping]]] = ..., robot_updates: _Optional[_Iterable[_Union[RobotUpdate, _Mapping]]] = ...) -> None: ...

class Leg(_message.Message):
    __slots__ = ("robot", "to", "approach", "route", "reach_at", "depart_at", "arrive_at", "package_at")
    ROBOT_FIELD_NUMBER: _ClassVar[int]
    FROM_FIELD_NUMBER: _ClassVar[int]
    TO_FIELD_NUMBER: _ClassVar[int]
    APPROACH_FIELD_NUMBER: _ClassVar[int]
    ROUTE_FIELD_NUMBER: _ClassVar[int]
    REACH_AT_FIELD_NUMBER: _ClassVar[int]
    DEPART_AT_FIELD_NUMBER: _ClassVar[int]
    ARRIVE_AT_FIELD_NUMBER: _ClassVar[int]
    PACKAGE_AT_FIELD_NUMBER: _ClassVar[int]
    robot: str
    to: str
    approach: _containers.RepeatedScalarFieldContainer[str]
    route: _containers.RepeatedScalarFieldContainer[str]
    reach_at: float
    depart_at: float
    arrive_at: float
    package_at: float
    def __init__(self, robot: _Optional[str] = ..., to: _Optional[str] = ..., approach: _Optional[_Iterable[str]] = ..., route: _Optional[_Iterable[str]] = ..., reach_at: _Optional[float] = ..., depart_at: _Optional[float] = ..., arrive_at: _Optional[float] = ..., package_at: _Optional[float] = ..., **kwargs) -> None: ...

class Solo(_message.Message):
    __slots__ = ("robot", "delivery_time")
    ROBOT_FIELD_NUMBER: _ClassVar[int]
    DELIVERY_TIME_FIELD_NUMBER: _ClassVar[int]
    robot: str
    delivery_time: float
    def __init__(self, robot: _Optional[str] = ..., delivery_time: _Optional[float] = ...) -> None: ...

class Plan(_message.Message):
    __slots__ = ("delivery_time", "solo", "legs", "start_at", "lower_bound")
    DELIVERY_TIME_FIELD_NUMBER: _ClassVar[int]
    SOLO_FIELD_NUMBER: _ClassVar[int]
    LEGS_FIELD_NUMBER: _ClassVar[int]
    START_AT_FIELD_NUMBER: _ClassVar[int]
    LOWER_BOUND_FIELD_NUMBER: _ClassVar[int]
    delivery_time: float
    solo: Solo
    legs: _containers.RepeatedCompositeFieldContainer[Leg]
    start_at: float
    lower_bound: float
    def __init__(self, delivery_time: _Optional[float] = ..., solo: _Optional[_Union[Solo, _Mapping]] = ..., legs: _Optional[_Iterable[_Union[Leg, _Mapping]]] = ..., start_at: _Optional[float] = ..., lower_bound: _Optional[float] = ...) -> None: ...

class Error(_message.Message):
    __slots__ = ("code", "message")
    CODE_FIELD_NUMBER: _ClassVar[int]
    MESSAGE_FIELD_NUMBER: _ClassVar[int]
    code: ErrorCode
    message: str
    def __init__(self, code: _Optional[_Union[ErrorCode, str]] = ..., message: _Optional[str] = ...) -> None: ...

class PlanResult(_message.Message):
    __slots__ = ("id", "revision", "plan", "error")
    ID_FIELD_NUMBER: _ClassVar[int]
    REVISION_FIELD_NUMBER: _ClassVar[int]
    PLAN_FIELD_NUMBER: _ClassVar[int]
    ERROR_FIELD_NUMBER: _ClassVar[int]
    id: str
    revision: str
    plan: Plan
    error: Error
    def __init__(self, id: _Optional[str] = ..., revision: _Optional[str] = ..., plan: _Optional[_Union[Plan, _Mapping]] = ..., error: _Optional[_Union[Error, _Mapping]] = ...) -> None: ...

class PlanRequest(_message.Message):
    __slots__ = ("terrain", "revision", "algorithm", "omit_routes", "scenario")
    TERRAIN_FIELD_NUMBER: _ClassVar[int]
    REVISION_FIELD_NUMBER: _ClassVar[int]
    ALGORITHM_FIELD_NUMBER: _ClassVar[int]
    OMIT_ROUTES_FIELD_NUMBER: _ClassVar[int]
    SCENARIO_FIELD_NUMBER: _ClassVar[int]
    terrain: str
    revision: str
    algorithm: Algorithm
    omit_routes: bool
    scenario: Scenario
    def __init__(self, terrain: _Optional[str] = ..., revision: _Optional[str] = ..., algorithm: _Optional[_Union[Algorithm, str]] = ..., omit_routes: bool = ..., scenario: _Optional[_Union[Scenario, _Mapping]] = ...) -> None: ...

class PlanResponse(_message.Message):
    __slots__ = ("result",)
    RESULT_FIELD_NUMBER: _ClassVar[int]
    result: PlanResult
    def __init__(self, result: _Optional[_Union[PlanResult, _Mapping]] = ...) -> None: ...

class PlanStreamRequest(_message.Message):
    __slots__ = ("terrain", "revision", "algorithm", "omit_routes", "scenarios", "defaults")
    TERRAIN_FIELD_NUMBER: _ClassVar[int]
    REVISION_FIELD_NUMBER: _ClassVar[int]
    ALGORITHM_FIELD_NUMBER: _ClassVar[int]
    OMIT_ROUTES_FIELD_NUMBER: _ClassVar[int]
    SCENARIOS_FIELD_NUMBER: _ClassVar[int]
    DEFAULTS_FIELD_NUMBER: _ClassVar[int]
    terrain: str
    revision: str
    algorithm: Algorithm
    omit_routes: bool
    scenarios: _containers.RepeatedCompositeFieldContainer[Scenario]
    defaults: Scenario
    def __init__(self, terrain: _Optional[str] = ..., revision: _Optional[str] = ..., algorithm: _Optional[_Union[Algorithm, str]] = ..., omit_routes: bool = ..., scenarios: _Optional[_Iterable[_Union[Scenario, _Mapping]]] = ..., defaults: _Optional[_Union[Scenario, _Mapping]] = ...) -> None: ...

class PlanStreamResponse(_message.Message):
    __slots__ = ("results",)
    RESULTS_FIELD_NUMBER: _ClassVar[int]
    results: _containers.RepeatedCompositeFieldContainer[PlanResult]
    def __init__(self, results: _Optional[_Iterable[_Union[PlanResult, _Mapping]]] = ...) -> None: ...

class Step(_message.Message):
    __slots__ = ("robot", "to")
    ROBOT_FIELD_NUMBER: _ClassVar[int]
    TO_FIELD_NUMBER: _ClassVar[int]
    robot: str
    to: str
    def __init__(self, robot: _Optional[str] = ..., to: _Optional[str] = ...) -> None: ...

class EvaluateRequest(_message.Message):
    __slots__ = ("terrain", "revision", "omit_routes", "scenario", "steps")
    TERRAIN_FIELD_NUMBER: _ClassVar[int]
    REVISION_FIELD_NUMBER: _ClassVar[int]
    OMIT_ROUTES_FIELD_NUMBER: _ClassVar[int]
    SCENARIO_FIELD_NUMBER: _ClassVar[int]
    STEPS_FIELD_NUMBER: _ClassVar[int]
    terrain: str
    revision: str
    omit_routes: bool
    scenario: Scenario
    steps: _containers.RepeatedCompositeFieldContainer[Step]
    def __init__(self, terrain: _Optional[str] = ..., revision: _Optional[str] = ..., omit_routes: bool = ..., scenario: _Optional[_Union[Scenario, _Mapping]] = ..., steps: _Optional[_Iterable[_Union[Step, _Mapping]]] = ...) -> None: ...

class EvaluateResponse(_message.Message):
    __slots__ = ("result",)
    RESULT_FIELD_NUMBER: _ClassVar[int]
    result: PlanResult
    def __init__(self, result: _Optional[_Union[PlanResult, _Mapping]] = ...) -> None: ...

class OrderOptions(_message.Message):
    __slots__ = ("version", "manufacturer", "serial_numbers", "map_id", "handling", "drive_clear")
    class SerialNumbersEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: str
        def __init__(self, key: _Optional[str] = ..., value: _Optional[str] = ...) -> None: ...
    VERSION_FIELD_NUMBER: _ClassVar[int]
    MANUFACTURER_FIELD_NUMBER: _ClassVar[int]
    SERIAL_NUMBERS_FIELD_NUMBER: _ClassVar[int]
    MAP_ID_FIELD_NUMBER: _ClassVar[int]
    HANDLING_FIELD_NUMBER: _ClassVar[int]
    DRIVE_CLEAR_FIELD_NUMBER: _ClassVar[int]
    version: VdaVersion
    manufacturer: str
    serial_numbers: _containers.ScalarMap[str, str]
    map_id: str
    handling: HandlingOptions
    drive_clear: bool
    def __init__(self, version: _Optional[_Union[VdaVersion, str]] = ..., manufacturer: _Optional[str] = ..., serial_numbers: _Optional[_Mapping[str, str]] = ..., map_id: _Optional[str] = ..., handling: _Optional[_Union[HandlingOptions, _Mapping]] = ..., drive_clear: bool = ...) -> None: ...

class HandlingOptions(_message.Message):
    __slots__ = ("lhd", "station_type", "load_type", "height", "depth", "side")
    LHD_FIELD_NUMBER: _ClassVar[int]
    STATION_TYPE_FIELD_NUMBER: _ClassVar[int]
    LOAD_TYPE_FIELD_NUMBER: _ClassVar[int]
    HEIGHT_FIELD_NUMBER: _ClassVar[int]
    DEPTH_FIELD_NUMBER: _ClassVar[int]
    SIDE_FIELD_NUMBER: _ClassVar[int]
    lhd: str
    station_type: str
    load_type: str
    height: float
    depth: float
    side: str
    def __init__(self, lhd: _Optional[str] = ..., station_type: _Optional[str] = ..., load_type: _Optional[str] = ..., height: _Optional[float] = ..., depth: _Optional[float] = ..., side: _Optional[str] = ...) -> None: ...

class OrdersRequest(_message.Message):
    __slots__ = ("terrain", "revision", "scenario", "options")
    TERRAIN_FIELD_NUMBER: _ClassVar[int]
    REVISION_FIELD_NUMBER: _ClassVar[int]
    SCENARIO_FIELD_NUMBER: _ClassVar[int]
    OPTIONS_FIELD_NUMBER: _ClassVar[int]
    terrain: str
    revision: str
    scenario: Scenario
    options: OrderOptions
    def __init__(self, terrain: _Optional[str] = ..., revision: _Optional[str] = ..., scenario: _Optional[_Union[Scenario, _Mapping]] = ..., options: _Optional[_Union[OrderOptions, _Mapping]] = ...) -> None: ...

class Order(_message.Message):
    __slots__ = ("robot", "json")
    ROBOT_FIELD_NUMBER: _ClassVar[int]
    JSON_FIELD_NUMBER: _ClassVar[int]
    robot: str
    json: str
    def __init__(self, robot: _Optional[str] = ..., json: _Optional[str] = ...) -> None: ...

class OrdersResponse(_message.Message):
    __slots__ = ("result", "orders", "notes")
    RESULT_FIELD_NUMBER: _ClassVar[int]
    ORDERS_FIELD_NUMBER: _ClassVar[int]
    NOTES_FIELD_NUMBER: _ClassVar[int]
    result: PlanResult
    orders: _containers.RepeatedCompositeFieldContainer[Order]
    notes: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, result: _Optional[_Union[PlanResult, _Mapping]] = ..., orders: _Optional[_Iterable[_Union[Order, _Mapping]]] = ..., notes: _Optional[_Iterable[str]] = ...) -> None: ...
