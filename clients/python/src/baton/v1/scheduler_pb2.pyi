from baton.v1 import planner_pb2 as _planner_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf.internal import enum_type_wrapper as _enum_type_wrapper
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from typing import ClassVar as _ClassVar, Iterable as _Iterable, Mapping as _Mapping, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class Objective(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    OBJECTIVE_UNSPECIFIED: _ClassVar[Objective]
    OBJECTIVE_DELAY: _ClassVar[Objective]
    OBJECTIVE_MAKESPAN: _ClassVar[Objective]
    OBJECTIVE_DRIVING: _ClassVar[Objective]

class StopAction(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    STOP_ACTION_UNSPECIFIED: _ClassVar[StopAction]
    STOP_ACTION_PICKUP: _ClassVar[StopAction]
    STOP_ACTION_DROPOFF: _ClassVar[StopAction]
    STOP_ACTION_GIVE: _ClassVar[StopAction]
    STOP_ACTION_TAKE: _ClassVar[StopAction]
    STOP_ACTION_PUT: _ClassVar[StopAction]
    STOP_ACTION_FETCH: _ClassVar[StopAction]
    STOP_ACTION_MOVE: _ClassVar[StopAction]
    STOP_ACTION_CHARGE: _ClassVar[StopAction]

class Policy(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    POLICY_UNSPECIFIED: _ClassVar[Policy]
    POLICY_BATON: _ClassVar[Policy]
    POLICY_NEAREST: _ClassVar[Policy]

class PictureFormat(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    PICTURE_FORMAT_UNSPECIFIED: _ClassVar[PictureFormat]
    PICTURE_FORMAT_SVG: _ClassVar[PictureFormat]
    PICTURE_FORMAT_HTML: _ClassVar[PictureFormat]
OBJECTIVE_UNSPECIFIED: Objective
OBJECTIVE_DELAY: Objective
OBJECTIVE_MAKESPAN: Objective
OBJECTIVE_DRIVING: Objective
STOP_ACTION_UNSPECIFIED: StopAction
STOP_ACTION_PICKUP: StopAction
STOP_ACTION_DROPOFF: StopAction
STOP_ACTION_GIVE: StopAction
STOP_ACTION_TAKE: StopAction
STOP_ACTION_PUT: StopAction
STOP_ACTION_FETCH: StopAction
STOP_ACTION_MOVE: StopAction
STOP_ACTION_CHARGE: StopAction
POLICY_UNSPECIFIED: Policy
POLICY_BATON: Policy
POLICY_NEAREST: Policy
PICTURE_FORMAT_UNSPECIFIED: PictureFormat
PICTURE_FORMAT_SVG: PictureFormat
PICTURE_FORMAT_HTML: PictureFormat

class ShiftRobot(_message.Message):
    __slots__ = ("id", "at", "speed", "ready_at", "type", "capacity", "home", "home_by", "radius", "runtime", "standby", "charge_time", "charge", "reserve")
    ID_FIELD_NUMBER: _ClassVar[int]
    AT_FIELD_NUMBER: _ClassVar[int]
    SPEED_FIELD_NUMBER: _ClassVar[int]
    READY_AT_FIELD_NUMBER: _ClassVar[int]
    TYPE_FIELD_NUMBER: _ClassVar[int]
    CAPACITY_FIELD_NUMBER: _ClassVar[int]
    HOME_FIELD_NUMBER: _ClassVar[int]
    HOME_BY_FIELD_NUMBER: _ClassVar[int]
    RADIUS_FIELD_NUMBER: _ClassVar[int]
    RUNTIME_FIELD_NUMBER: _ClassVar[int]
    STANDBY_FIELD_NUMBER: _ClassVar[int]
    CHARGE_TIME_FIELD_NUMBER: _ClassVar[int]
    CHARGE_FIELD_NUMBER: _ClassVar[int]
    RESERVE_FIELD_NUMBER: _ClassVar[int]
    id: str
    at: str
    speed: float
    ready_at: float
    type: str
    capacity: float
    home: str
    home_by: float
    radius: float
    runtime: float
    standby: float
    charge_time: float
    charge: float
    reserve: float
    def __init__(self, id: _Optional[str] = ..., at: _Optional[str] = ..., speed: _Optional[float] = ..., ready_at: _Optional[float] = ..., type: _Optional[str] = ..., capacity: _Optional[float] = ..., home: _Optional[str] = ..., home_by: _Optional[float] = ..., radius: _Optional[float] = ..., runtime: _Optional[float] = ..., standby: _Optional[float] = ..., charge_time: _Optional[float] = ..., charge: _Optional[float] = ..., reserve: _Optional[float] = ...) -> None: ...

class Job(_message.Message):
    __slots__ = ("id", "pickup", "on", "dropoff", "ready_at", "pickup_by", "dropoff_after", "dropoff_by", "pickup_time", "dropoff_time", "size", "weight", "due_at", "vehicle_types", "known_at", "required", "robots")
    ID_FIELD_NUMBER: _ClassVar[int]
    PICKUP_FIELD_NUMBER: _ClassVar[int]
    ON_FIELD_NUMBER: _ClassVar[int]
    DROPOFF_FIELD_NUMBER: _ClassVar[int]
    READY_AT_FIELD_NUMBER: _ClassVar[int]
    PICKUP_BY_FIELD_NUMBER: _ClassVar[int]
    DROPOFF_AFTER_FIELD_NUMBER: _ClassVar[int]
    DROPOFF_BY_FIELD_NUMBER: _ClassVar[int]
    PICKUP_TIME_FIELD_NUMBER: _ClassVar[int]
    DROPOFF_TIME_FIELD_NUMBER: _ClassVar[int]
    SIZE_FIELD_NUMBER: _ClassVar[int]
    WEIGHT_FIELD_NUMBER: _ClassVar[int]
    DUE_AT_FIELD_NUMBER: _ClassVar[int]
    VEHICLE_TYPES_FIELD_NUMBER: _ClassVar[int]
    KNOWN_AT_FIELD_NUMBER: _ClassVar[int]
    REQUIRED_FIELD_NUMBER: _ClassVar[int]
    ROBOTS_FIELD_NUMBER: _ClassVar[int]
    id: str
    pickup: str
    on: str
    dropoff: str
    ready_at: float
    pickup_by: float
    dropoff_after: float
    dropoff_by: float
    pickup_time: float
    dropoff_time: float
    size: float
    weight: float
    due_at: float
    vehicle_types: _containers.RepeatedScalarFieldContainer[str]
    known_at: float
    required: bool
    robots: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, id: _Optional[str] = ..., pickup: _Optional[str] = ..., on: _Optional[str] = ..., dropoff: _Optional[str] = ..., ready_at: _Optional[float] = ..., pickup_by: _Optional[float] = ..., dropoff_after: _Optional[float] = ..., dropoff_by: _Optional[float] = ..., pickup_time: _Optional[float] = ..., dropoff_time: _Optional[float] = ..., size: _Optional[float] = ..., weight: _Optional[float] = ..., due_at: _Optional[float] = ..., vehicle_types: _Optional[_Iterable[str]] = ..., known_at: _Optional[float] = ..., required: bool = ..., robots: _Optional[_Iterable[str]] = ...) -> None: ...

class Shift(_message.Message):
    __slots__ = ("id", "robots", "jobs", "objective", "relays", "handover_time", "handover_at", "buffers", "closed_lanes", "previous", "margin", "expected_pickups", "traffic", "headway", "chargers", "calendar")
    ID_FIELD_NUMBER: _ClassVar[int]
    ROBOTS_FIELD_NUMBER: _ClassVar[int]
    JOBS_FIELD_NUMBER: _ClassVar[int]
    OBJECTIVE_FIELD_NUMBER: _ClassVar[int]
    RELAYS_FIELD_NUMBER: _ClassVar[int]
    HANDOVER_TIME_FIELD_NUMBER: _ClassVar[int]
    HANDOVER_AT_FIELD_NUMBER: _ClassVar[int]
    BUFFERS_FIELD_NUMBER: _ClassVar[int]
    CLOSED_LANES_FIELD_NUMBER: _ClassVar[int]
    PREVIOUS_FIELD_NUMBER: _ClassVar[int]
    MARGIN_FIELD_NUMBER: _ClassVar[int]
    EXPECTED_PICKUPS_FIELD_NUMBER: _ClassVar[int]
    TRAFFIC_FIELD_NUMBER: _ClassVar[int]
    HEADWAY_FIELD_NUMBER: _ClassVar[int]
    CHARGERS_FIELD_NUMBER: _ClassVar[int]
    CALENDAR_FIELD_NUMBER: _ClassVar[int]
    id: str
    robots: _containers.RepeatedCompositeFieldContainer[ShiftRobot]
    jobs: _containers.RepeatedCompositeFieldContainer[Job]
    objective: Objective
    relays: bool
    handover_time: float
    handover_at: _containers.RepeatedScalarFieldContainer[str]
    buffers: _containers.RepeatedScalarFieldContainer[str]
    closed_lanes: _containers.RepeatedCompositeFieldContainer[_planner_pb2.ClosedLane]
    previous: Schedule
    margin: float
    expected_pickups: _containers.RepeatedScalarFieldContainer[str]
    traffic: bool
    headway: float
    chargers: _containers.RepeatedScalarFieldContainer[str]
    calendar: str
    def __init__(self, id: _Optional[str] = ..., robots: _Optional[_Iterable[_Union[ShiftRobot, _Mapping]]] = ..., jobs: _Optional[_Iterable[_Union[Job, _Mapping]]] = ..., objective: _Optional[_Union[Objective, str]] = ..., relays: bool = ..., handover_time: _Optional[float] = ..., handover_at: _Optional[_Iterable[str]] = ..., buffers: _Optional[_Iterable[str]] = ..., closed_lanes: _Optional[_Iterable[_Union[_planner_pb2.ClosedLane, _Mapping]]] = ..., previous: _Optional[_Union[Schedule, _Mapping]] = ..., margin: _Optional[float] = ..., expected_pickups: _Optional[_Iterable[str]] = ..., traffic: bool = ..., headway: _Optional[float] = ..., chargers: _Optional[_Iterable[str]] = ..., calendar: _Optional[str] = ...) -> None: ...

class Stop(_message.Message):
    __slots__ = ("action", "job", "at", "partner", "route", "leave_at", "arrive_at", "start_at", "done_at", "pinned", "held_up", "charge")
    ACTION_FIELD_NUMBER: _ClassVar[int]
    JOB_FIELD_NUMBER: _ClassVar[int]
    AT_FIELD_NUMBER: _ClassVar[int]
    PARTNER_FIELD_NUMBER: _ClassVar[int]
    ROUTE_FIELD_NUMBER: _ClassVar[int]
    LEAVE_AT_FIELD_NUMBER: _ClassVar[int]
    ARRIVE_AT_FIELD_NUMBER: _ClassVar[int]
    START_AT_FIELD_NUMBER: _ClassVar[int]
    DONE_AT_FIELD_NUMBER: _ClassVar[int]
    PINNED_FIELD_NUMBER: _ClassVar[int]
    HELD_UP_FIELD_NUMBER: _ClassVar[int]
    CHARGE_FIELD_NUMBER: _ClassVar[int]
    action: StopAction
    job: str
    at: str
    partner: str
    route: _containers.RepeatedScalarFieldContainer[str]
    leave_at: float
    arrive_at: float
    start_at: float
    done_at: float
    pinned: bool
    held_up: float
    charge: float
    def __init__(self, action: _Optional[_Union[StopAction, str]] = ..., job: _Optional[str] = ..., at: _Optional[str] = ..., partner: _Optional[str] = ..., route: _Optional[_Iterable[str]] = ..., leave_at: _Optional[float] = ..., arrive_at: _Optional[float] = ..., start_at: _Optional[float] = ..., done_at: _Optional[float] = ..., pinned: bool = ..., held_up: _Optional[float] = ..., charge: _Optional[float] = ...) -> None: ...

class Itinerary(_message.Message):
    __slots__ = ("robot", "stops")
    ROBOT_FIELD_NUMBER: _ClassVar[int]
    STOPS_FIELD_NUMBER: _ClassVar[int]
    robot: str
    stops: _containers.RepeatedCompositeFieldContainer[Stop]
    def __init__(self, robot: _Optional[str] = ..., stops: _Optional[_Iterable[_Union[Stop, _Mapping]]] = ...) -> None: ...

class Delivery(_message.Message):
    __slots__ = ("job", "delivered_at")
    JOB_FIELD_NUMBER: _ClassVar[int]
    DELIVERED_AT_FIELD_NUMBER: _ClassVar[int]
    job: str
    delivered_at: float
    def __init__(self, job: _Optional[str] = ..., delivered_at: _Optional[float] = ...) -> None: ...

class Unassigned(_message.Message):
    __slots__ = ("job", "reason")
    JOB_FIELD_NUMBER: _ClassVar[int]
    REASON_FIELD_NUMBER: _ClassVar[int]
    job: str
    reason: str
    def __init__(self, job: _Optional[str] = ..., reason: _Optional[str] = ...) -> None: ...

class Schedule(_message.Message):
    __slots__ = ("cost", "lower_bound", "optimal", "robots", "jobs", "unassigned", "objective", "traffic", "calendar")
    COST_FIELD_NUMBER: _ClassVar[int]
    LOWER_BOUND_FIELD_NUMBER: _ClassVar[int]
    OPTIMAL_FIELD_NUMBER: _ClassVar[int]
    ROBOTS_FIELD_NUMBER: _ClassVar[int]
    JOBS_FIELD_NUMBER: _ClassVar[int]
    UNASSIGNED_FIELD_NUMBER: _ClassVar[int]
    OBJECTIVE_FIELD_NUMBER: _ClassVar[int]
    TRAFFIC_FIELD_NUMBER: _ClassVar[int]
    CALENDAR_FIELD_NUMBER: _ClassVar[int]
    cost: float
    lower_bound: float
    optimal: bool
    robots: _containers.RepeatedCompositeFieldContainer[Itinerary]
    jobs: _containers.RepeatedCompositeFieldContainer[Delivery]
    unassigned: _containers.RepeatedCompositeFieldContainer[Unassigned]
    objective: Objective
    traffic: bool
    calendar: str
    def __init__(self, cost: _Optional[float] = ..., lower_bound: _Optional[float] = ..., optimal: bool = ..., robots: _Optional[_Iterable[_Union[Itinerary, _Mapping]]] = ..., jobs: _Optional[_Iterable[_Union[Delivery, _Mapping]]] = ..., unassigned: _Optional[_Iterable[_Union[Unassigned, _Mapping]]] = ..., objective: _Optional[_Union[Objective, str]] = ..., traffic: bool = ..., calendar: _Optional[str] = ...) -> None: ...

class TimeShares(_message.Message):
    __slots__ = ("robot", "loaded", "empty", "waiting", "charging")
    ROBOT_FIELD_NUMBER: _ClassVar[int]
    LOADED_FIELD_NUMBER: _ClassVar[int]
    EMPTY_FIELD_NUMBER: _ClassVar[int]
    WAITING_FIELD_NUMBER: _ClassVar[int]
    CHARGING_FIELD_NUMBER: _ClassVar[int]
    robot: str
    loaded: float
    empty: float
    waiting: float
    charging: float
    def __init__(self, robot: _Optional[str] = ..., loaded: _Optional[float] = ..., empty: _Optional[float] = ..., waiting: _Optional[float] = ..., charging: _Optional[float] = ...) -> None: ...

class Summary(_message.Message):
    __slots__ = ("jobs", "delivered", "throughput", "mean_delay", "p95_delay", "late", "handovers", "buffered", "robots")
    JOBS_FIELD_NUMBER: _ClassVar[int]
    DELIVERED_FIELD_NUMBER: _ClassVar[int]
    THROUGHPUT_FIELD_NUMBER: _ClassVar[int]
    MEAN_DELAY_FIELD_NUMBER: _ClassVar[int]
    P95_DELAY_FIELD_NUMBER: _ClassVar[int]
    LATE_FIELD_NUMBER: _ClassVar[int]
    HANDOVERS_FIELD_NUMBER: _ClassVar[int]
    BUFFERED_FIELD_NUMBER: _ClassVar[int]
    ROBOTS_FIELD_NUMBER: _ClassVar[int]
    jobs: int
    delivered: int
    throughput: float
    mean_delay: float
    p95_delay: float
    late: int
    handovers: int
    buffered: int
    robots: _containers.RepeatedCompositeFieldContainer[TimeShares]
    def __init__(self, jobs: _Optional[int] = ..., delivered: _Optional[int] = ..., throughput: _Optional[float] = ..., mean_delay: _Optional[float] = ..., p95_delay: _Optional[float] = ..., late: _Optional[int] = ..., handovers: _Optional[int] = ..., buffered: _Optional[int] = ..., robots: _Optional[_Iterable[_Union[TimeShares, _Mapping]]] = ...) -> None: ...

class ScheduleResult(_message.Message):
    __slots__ = ("id", "revision", "schedule", "error", "summary", "notes")
    ID_FIELD_NUMBER: _ClassVar[int]
    REVISION_FIELD_NUMBER: _ClassVar[int]
    SCHEDULE_FIELD_NUMBER: _ClassVar[int]
    ERROR_FIELD_NUMBER: _ClassVar[int]
    SUMMARY_FIELD_NUMBER: _ClassVar[int]
    NOTES_FIELD_NUMBER: _ClassVar[int]
    id: str
    revision: str
    schedule: Schedule
    error: _planner_pb2.Error
    summary: Summary
    notes: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, id: _Optional[str] = ..., revision: _Optional[str] = ..., schedule: _Optional[_Union[Schedule, _Mapping]] = ..., error: _Optional[_Union[_planner_pb2.Error, _Mapping]] = ..., summary: _Optional[_Union[Summary, _Mapping]] = ..., notes: _Optional[_Iterable[str]] = ...) -> None: ...

class ScheduleOptions(_message.Message):
    __slots__ = ("seed", "effort", "time_limit", "omit_routes")
    SEED_FIELD_NUMBER: _ClassVar[int]
    EFFORT_FIELD_NUMBER: _ClassVar[int]
    TIME_LIMIT_FIELD_NUMBER: _ClassVar[int]
    OMIT_ROUTES_FIELD_NUMBER: _ClassVar[int]
    seed: int
    effort: int
    time_limit: float
    omit_routes: bool
    def __init__(self, seed: _Optional[int] = ..., effort: _Optional[int] = ..., time_limit: _Optional[float] = ..., omit_routes: bool = ...) -> None: ...

class ScheduleRequest(_message.Message):
    __slots__ = ("terrain", "revision", "shift", "options")
    TERRAIN_FIELD_NUMBER: _ClassVar[int]
    REVISION_FIELD_NUMBER: _ClassVar[int]
    SHIFT_FIELD_NUMBER: _ClassVar[int]
    OPTIONS_FIELD_NUMBER: _ClassVar[int]
    terrain: str
    revision: str
    shift: Shift
    options: ScheduleOptions
    def __init__(self, terrain: _Optional[str] = ..., revision: _Optional[str] = ..., shift: _Optional[_Union[Shift, _Mapping]] = ..., options: _Optional[_Union[ScheduleOptions, _Mapping]] = ...) -> None: ...

class ScheduleResponse(_message.Message):
    __slots__ = ("result",)
    RESULT_FIELD_NUMBER: _ClassVar[int]
    result: ScheduleResult
    def __init__(self, result: _Optional[_Union[ScheduleResult, _Mapping]] = ...) -> None: ...

class ScheduleStreamRequest(_message.Message):
    __slots__ = ("terrain", "revision", "shift", "options")
    TERRAIN_FIELD_NUMBER: _ClassVar[int]
    REVISION_FIELD_NUMBER: _ClassVar[int]
    SHIFT_FIELD_NUMBER: _ClassVar[int]
    OPTIONS_FIELD_NUMBER: _ClassVar[int]
    terrain: str
    revision: str
    shift: Shift
    options: ScheduleOptions
    def __init__(self, terrain: _Optional[str] = ..., revision: _Optional[str] = ..., shift: _Optional[_Union[Shift, _Mapping]] = ..., options: _Optional[_Union[ScheduleOptions, _Mapping]] = ...) -> None: ...

class ScheduleStreamResponse(_message.Message):
    __slots__ = ("result",)
    RESULT_FIELD_NUMBER: _ClassVar[int]
    result: ScheduleResult
    def __init__(self, result: _Optional[_Union[ScheduleResult, _Mapping]] = ...) -> None: ...

class ImproveRequest(_message.Message):
    __slots__ = ("terrain", "revision", "shift", "options", "progress_only")
    TERRAIN_FIELD_NUMBER: _ClassVar[int]
    REVISION_FIELD_NUMBER: _ClassVar[int]
    SHIFT_FIELD_NUMBER: _ClassVar[int]
    OPTIONS_FIELD_NUMBER: _ClassVar[int]
    PROGRESS_ONLY_FIELD_NUMBER: _ClassVar[int]
    terrain: str
    revision: str
    shift: Shift
    options: ScheduleOptions
    progress_only: bool
    def __init__(self, terrain: _Optional[str] = ..., revision: _Optional[str] = ..., shift: _Optional[_Union[Shift, _Mapping]] = ..., options: _Optional[_Union[ScheduleOptions, _Mapping]] = ..., progress_only: bool = ...) -> None: ...

class ImproveResponse(_message.Message):
    __slots__ = ("result", "progress", "last")
    RESULT_FIELD_NUMBER: _ClassVar[int]
    PROGRESS_FIELD_NUMBER: _ClassVar[int]
    LAST_FIELD_NUMBER: _ClassVar[int]
    result: ScheduleResult
    progress: float
    last: bool
    def __init__(self, result: _Optional[_Union[ScheduleResult, _Mapping]] = ..., progress: _Optional[float] = ..., last: bool = ...) -> None: ...

class SimulateRequest(_message.Message):
    __slots__ = ("terrain", "revision", "shift", "options", "policy")
    TERRAIN_FIELD_NUMBER: _ClassVar[int]
    REVISION_FIELD_NUMBER: _ClassVar[int]
    SHIFT_FIELD_NUMBER: _ClassVar[int]
    OPTIONS_FIELD_NUMBER: _ClassVar[int]
    POLICY_FIELD_NUMBER: _ClassVar[int]
    terrain: str
    revision: str
    shift: Shift
    options: ScheduleOptions
    policy: Policy
    def __init__(self, terrain: _Optional[str] = ..., revision: _Optional[str] = ..., shift: _Optional[_Union[Shift, _Mapping]] = ..., options: _Optional[_Union[ScheduleOptions, _Mapping]] = ..., policy: _Optional[_Union[Policy, str]] = ...) -> None: ...

class SimulateResponse(_message.Message):
    __slots__ = ("result",)
    RESULT_FIELD_NUMBER: _ClassVar[int]
    result: ScheduleResult
    def __init__(self, result: _Optional[_Union[ScheduleResult, _Mapping]] = ...) -> None: ...

class EvaluateScheduleRequest(_message.Message):
    __slots__ = ("terrain", "revision", "shift", "schedule")
    TERRAIN_FIELD_NUMBER: _ClassVar[int]
    REVISION_FIELD_NUMBER: _ClassVar[int]
    SHIFT_FIELD_NUMBER: _ClassVar[int]
    SCHEDULE_FIELD_NUMBER: _ClassVar[int]
    terrain: str
    revision: str
    shift: Shift
    schedule: Schedule
    def __init__(self, terrain: _Optional[str] = ..., revision: _Optional[str] = ..., shift: _Optional[_Union[Shift, _Mapping]] = ..., schedule: _Optional[_Union[Schedule, _Mapping]] = ...) -> None: ...

class EvaluateScheduleResponse(_message.Message):
    __slots__ = ("result",)
    RESULT_FIELD_NUMBER: _ClassVar[int]
    result: ScheduleResult
    def __init__(self, result: _Optional[_Union[ScheduleResult, _Mapping]] = ...) -> None: ...

class ScheduleOrdersRequest(_message.Message):
    __slots__ = ("terrain", "revision", "shift", "schedule", "options")
    TERRAIN_FIELD_NUMBER: _ClassVar[int]
    REVISION_FIELD_NUMBER: _ClassVar[int]
    SHIFT_FIELD_NUMBER: _ClassVar[int]
    SCHEDULE_FIELD_NUMBER: _ClassVar[int]
    OPTIONS_FIELD_NUMBER: _ClassVar[int]
    terrain: str
    revision: str
    shift: Shift
    schedule: Schedule
    options: _planner_pb2.OrderOptions
    def __init__(self, terrain: _Optional[str] = ..., revision: _Optional[str] = ..., shift: _Optional[_Union[Shift, _Mapping]] = ..., schedule: _Optional[_Union[Schedule, _Mapping]] = ..., options: _Optional[_Union[_planner_pb2.OrderOptions, _Mapping]] = ...) -> None: ...

class Release(_message.Message):
    __slots__ = ("after", "not_before")
    AFTER_FIELD_NUMBER: _ClassVar[int]
    NOT_BEFORE_FIELD_NUMBER: _ClassVar[int]
    after: _containers.RepeatedScalarFieldContainer[str]
    not_before: float
    def __init__(self, after: _Optional[_Iterable[str]] = ..., not_before: _Optional[float] = ...) -> None: ...

class StopOrder(_message.Message):
    __slots__ = ("robot", "stop", "json", "base", "horizon")
    ROBOT_FIELD_NUMBER: _ClassVar[int]
    STOP_FIELD_NUMBER: _ClassVar[int]
    JSON_FIELD_NUMBER: _ClassVar[int]
    BASE_FIELD_NUMBER: _ClassVar[int]
    HORIZON_FIELD_NUMBER: _ClassVar[int]
    robot: str
    stop: int
    json: str
    base: Release
    horizon: Release
    def __init__(self, robot: _Optional[str] = ..., stop: _Optional[int] = ..., json: _Optional[str] = ..., base: _Optional[_Union[Release, _Mapping]] = ..., horizon: _Optional[_Union[Release, _Mapping]] = ...) -> None: ...

class ScheduleOrdersResponse(_message.Message):
    __slots__ = ("error", "orders", "notes")
    ERROR_FIELD_NUMBER: _ClassVar[int]
    ORDERS_FIELD_NUMBER: _ClassVar[int]
    NOTES_FIELD_NUMBER: _ClassVar[int]
    error: _planner_pb2.Error
    orders: _containers.RepeatedCompositeFieldContainer[StopOrder]
    notes: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, error: _Optional[_Union[_planner_pb2.Error, _Mapping]] = ..., orders: _Optional[_Iterable[_Union[StopOrder, _Mapping]]] = ..., notes: _Optional[_Iterable[str]] = ...) -> None: ...

class DrawRequest(_message.Message):
    __slots__ = ("terrain", "revision", "shift", "schedule", "scenario", "format")
    TERRAIN_FIELD_NUMBER: _ClassVar[int]
    REVISION_FIELD_NUMBER: _ClassVar[int]
    SHIFT_FIELD_NUMBER: _ClassVar[int]
    SCHEDULE_FIELD_NUMBER: _ClassVar[int]
    SCENARIO_FIELD_NUMBER: _ClassVar[int]
    FORMAT_FIELD_NUMBER: _ClassVar[int]
    terrain: str
    revision: str
    shift: Shift
    schedule: Schedule
    scenario: _planner_pb2.Scenario
    format: PictureFormat
    def __init__(self, terrain: _Optional[str] = ..., revision: _Optional[str] = ..., shift: _Optional[_Union[Shift, _Mapping]] = ..., schedule: _Optional[_Union[Schedule, _Mapping]] = ..., scenario: _Optional[_Union[_planner_pb2.Scenario, _Mapping]] = ..., format: _Optional[_Union[PictureFormat, str]] = ...) -> None: ...

class DrawResponse(_message.Message):
    __slots__ = ("error", "picture")
    ERROR_FIELD_NUMBER: _ClassVar[int]
    PICTURE_FIELD_NUMBER: _ClassVar[int]
    error: _planner_pb2.Error
    picture: str
    def __init__(self, error: _Optional[_Union[_planner_pb2.Error, _Mapping]] = ..., picture: _Optional[str] = ...) -> None: ...
