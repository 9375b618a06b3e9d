from baton.v1 import planner_pb2 as _planner_pb2
from baton.v1 import scheduler_pb2 as _scheduler_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf.internal import enum_type_wrapper as _enum_type_wrapper
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from typing import ClassVar as _ClassVar, Iterable as _Iterable, Mapping as _Mapping, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class JobState(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    JOB_STATE_UNSPECIFIED: _ClassVar[JobState]
    JOB_STATE_WAITING: _ClassVar[JobState]
    JOB_STATE_CARRIED: _ClassVar[JobState]
    JOB_STATE_BUFFERED: _ClassVar[JobState]
    JOB_STATE_DELIVERED: _ClassVar[JobState]
    JOB_STATE_CANCELLED: _ClassVar[JobState]
    JOB_STATE_FAILED: _ClassVar[JobState]

class Duty(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    DUTY_UNSPECIFIED: _ClassVar[Duty]
    DUTY_IN_SERVICE: _ClassVar[Duty]
    DUTY_OUT_OF_SERVICE: _ClassVar[Duty]
    DUTY_OFF_THE_FLOOR: _ClassVar[Duty]
JOB_STATE_UNSPECIFIED: JobState
JOB_STATE_WAITING: JobState
JOB_STATE_CARRIED: JobState
JOB_STATE_BUFFERED: JobState
JOB_STATE_DELIVERED: JobState
JOB_STATE_CANCELLED: JobState
JOB_STATE_FAILED: JobState
DUTY_UNSPECIFIED: Duty
DUTY_IN_SERVICE: Duty
DUTY_OUT_OF_SERVICE: Duty
DUTY_OFF_THE_FLOOR: Duty

class JobStatus(_message.Message):
    __slots__ = ("job", "state", "robot", "at", "reason", "changed_at")
    JOB_FIELD_NUMBER: _ClassVar[int]
    STATE_FIELD_NUMBER: _ClassVar[int]
    ROBOT_FIELD_NUMBER: _ClassVar[int]
    AT_FIELD_NUMBER: _ClassVar[int]
    REASON_FIELD_NUMBER: _ClassVar[int]
    CHANGED_AT_FIELD_NUMBER: _ClassVar[int]
    job: _scheduler_pb2.Job
    state: JobState
    robot: str
    at: str
    reason: str
    changed_at: float
    def __init__(self, job: _Optional[_Union[_scheduler_pb2.Job, _Mapping]] = ..., state: _Optional[_Union[JobState, str]] = ..., robot: _Optional[str] = ..., at: _Optional[str] = ..., reason: _Optional[str] = ..., changed_at: _Optional[float] = ...) -> None: ...

class SubmitJobsRequest(_message.Message):
    __slots__ = ("jobs",)
    JOBS_FIELD_NUMBER: _ClassVar[int]
    jobs: _containers.RepeatedCompositeFieldContainer[_scheduler_pb2.Job]
    def __init__(self, jobs: _Optional[_Iterable[_Union[_scheduler_pb2.Job, _Mapping]]] = ...) -> None: ...

class Submission(_message.Message):
    __slots__ = ("error", "status", "known")
    ERROR_FIELD_NUMBER: _ClassVar[int]
    STATUS_FIELD_NUMBER: _ClassVar[int]
    KNOWN_FIELD_NUMBER: _ClassVar[int]
    error: _planner_pb2.Error
    status: JobStatus
    known: bool
    def __init__(self, error: _Optional[_Union[_planner_pb2.Error, _Mapping]] = ..., status: _Optional[_Union[JobStatus, _Mapping]] = ..., known: bool = ...) -> None: ...

class SubmitJobsResponse(_message.Message):
    __slots__ = ("submissions",)
    SUBMISSIONS_FIELD_NUMBER: _ClassVar[int]
    submissions: _containers.RepeatedCompositeFieldContainer[Submission]
    def __init__(self, submissions: _Optional[_Iterable[_Union[Submission, _Mapping]]] = ...) -> None: ...

class CancelJobRequest(_message.Message):
    __slots__ = ("id",)
    ID_FIELD_NUMBER: _ClassVar[int]
    id: str
    def __init__(self, id: _Optional[str] = ...) -> None: ...

class CancelJobResponse(_message.Message):
    __slots__ = ("status",)
    STATUS_FIELD_NUMBER: _ClassVar[int]
    status: JobStatus
    def __init__(self, status: _Optional[_Union[JobStatus, _Mapping]] = ...) -> None: ...

class ListJobsRequest(_message.Message):
    __slots__ = ("open_only", "page_token")
    OPEN_ONLY_FIELD_NUMBER: _ClassVar[int]
    PAGE_TOKEN_FIELD_NUMBER: _ClassVar[int]
    open_only: bool
    page_token: str
    def __init__(self, open_only: bool = ..., page_token: _Optional[str] = ...) -> None: ...

class ListJobsResponse(_message.Message):
    __slots__ = ("jobs", "next_page_token")
    JOBS_FIELD_NUMBER: _ClassVar[int]
    NEXT_PAGE_TOKEN_FIELD_NUMBER: _ClassVar[int]
    jobs: _containers.RepeatedCompositeFieldContainer[JobStatus]
    next_page_token: str
    def __init__(self, jobs: _Optional[_Iterable[_Union[JobStatus, _Mapping]]] = ..., next_page_token: _Optional[str] = ...) -> None: ...

class WatchJobsRequest(_message.Message):
    __slots__ = ()
    def __init__(self) -> None: ...

class WatchJobsResponse(_message.Message):
    __slots__ = ("jobs",)
    JOBS_FIELD_NUMBER: _ClassVar[int]
    jobs: _containers.RepeatedCompositeFieldContainer[JobStatus]
    def __init__(self, jobs: _Optional[_Iterable[_Union[JobStatus, _Mapping]]] = ...) -> None: ...

class VehicleStatus(_message.Message):
    __slots__ = ("id", "duty", "at", "released", "trouble", "waits_for", "jobs", "charge", "charging")
    ID_FIELD_NUMBER: _ClassVar[int]
    DUTY_FIELD_NUMBER: _ClassVar[int]
    AT_FIELD_NUMBER: _ClassVar[int]
    RELEASED_FIELD_NUMBER: _ClassVar[int]
    TROUBLE_FIELD_NUMBER: _ClassVar[int]
    WAITS_FOR_FIELD_NUMBER: _ClassVar[int]
    JOBS_FIELD_NUMBER: _ClassVar[int]
    CHARGE_FIELD_NUMBER: _ClassVar[int]
    CHARGING_FIELD_NUMBER: _ClassVar[int]
    id: str
    duty: Duty
    at: str
    released: _containers.RepeatedScalarFieldContainer[str]
    trouble: str
    waits_for: _containers.RepeatedScalarFieldContainer[str]
    jobs: _containers.RepeatedScalarFieldContainer[str]
    charge: float
    charging: bool
    def __init__(self, id: _Optional[str] = ..., duty: _Optional[_Union[Duty, str]] = ..., at: _Optional[str] = ..., released: _Optional[_Iterable[str]] = ..., trouble: _Optional[str] = ..., waits_for: _Optional[_Iterable[str]] = ..., jobs: _Optional[_Iterable[str]] = ..., charge: _Optional[float] = ..., charging: bool = ...) -> None: ...

class GetFleetRequest(_message.Message):
    __slots__ = ()
    def __init__(self) -> None: ...

class GetFleetResponse(_message.Message):
    __slots__ = ("vehicles", "paused", "closed_lanes", "connected")
    VEHICLES_FIELD_NUMBER: _ClassVar[int]
    PAUSED_FIELD_NUMBER: _ClassVar[int]
    CLOSED_LANES_FIELD_NUMBER: _ClassVar[int]
    CONNECTED_FIELD_NUMBER: _ClassVar[int]
    vehicles: _containers.RepeatedCompositeFieldContainer[VehicleStatus]
    paused: bool
    closed_lanes: _containers.RepeatedCompositeFieldContainer[_planner_pb2.ClosedLane]
    connected: bool
    def __init__(self, vehicles: _Optional[_Iterable[_Union[VehicleStatus, _Mapping]]] = ..., paused: bool = ..., closed_lanes: _Optional[_Iterable[_Union[_planner_pb2.ClosedLane, _Mapping]]] = ..., connected: bool = ...) -> None: ...

class SetPausedRequest(_message.Message):
    __slots__ = ("paused",)
    PAUSED_FIELD_NUMBER: _ClassVar[int]
    paused: bool
    def __init__(self, paused: bool = ...) -> None: ...

class SetPausedResponse(_message.Message):
    __slots__ = ()
    def __init__(self) -> None: ...

class SetDutyRequest(_message.Message):
    __slots__ = ("robot", "duty")
    ROBOT_FIELD_NUMBER: _ClassVar[int]
    DUTY_FIELD_NUMBER: _ClassVar[int]
    robot: str
    duty: Duty
    def __init__(self, robot: _Optional[str] = ..., duty: _Optional[_Union[Duty, str]] = ...) -> None: ...

class SetDutyResponse(_message.Message):
    __slots__ = ()
    def __init__(self) -> None: ...

class SetLaneRequest(_message.Message):
    __slots__ = ("lane", "closed")
    LANE_FIELD_NUMBER: _ClassVar[int]
    CLOSED_FIELD_NUMBER: _ClassVar[int]
    lane: _planner_pb2.ClosedLane
    closed: bool
    def __init__(self, lane: _Optional[_Union[_planner_pb2.ClosedLane, _Mapping]] = ..., closed: bool = ...) -> None: ...

class SetLaneResponse(_message.Message):
    __slots__ = ()
    def __init__(self) -> None: ...
