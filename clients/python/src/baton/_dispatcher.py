"""The client of `baton dispatch`."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from typing import TYPE_CHECKING, Any, Literal

import grpc

from ._connection import Connection, File
from ._errors import (
    InvalidRequestError,
    InvalidScenarioError,
    RevisionError,
    TerrainNotFoundError,
    reading_request,
    reading_scenario,
    translated,
)
from ._files import is_table
from ._messages import fill, id_of
from ._scheduling import shift_message
from .v1 import dispatcher_pb2 as pb
from .v1.scheduler_pb2 import Job, Shift

if TYPE_CHECKING:
    import pandas as pd

_TIMES = ("ready_at", "pickup_by", "dropoff_after", "dropoff_by", "due_at", "known_at")
_JOBS_A_CALL = 1000


@dataclass(frozen=True, slots=True)
class JobStatus:
    """`state` is WAITING, CARRIED, BUFFERED, DELIVERED, CANCELLED or FAILED, or from `submit` REFUSED.

    `robot` has the job or is to fetch it, and `reason` says why it has failed, is refused or is in no plan.
    """

    id: str
    state: str
    robot: str | None = None
    reason: str | None = None
    changed_at: float | None = None


def _status(status: pb.JobStatus) -> JobStatus:
    state = pb.JobState.Name(status.state).removeprefix("JOB_STATE_")
    return JobStatus(status.job.id, state, status.robot or None, status.reason or None, status.changed_at)


def _from_1970(shift: Shift) -> Iterable[Job]:
    """A table's times of day are today's, and its dates are in this machine's zone unless they name one."""
    origins = {"clock": datetime.combine(date.today(), time()), "date": datetime(1970, 1, 1)}
    for job in shift.jobs if shift.calendar in origins else ():
        for name in filter(lambda name: getattr(job, name), _TIMES):
            setattr(job, name, (origins[shift.calendar] + timedelta(seconds=getattr(job, name))).timestamp())
    return shift.jobs


def _job(record: Mapping[str, Any]) -> Job | JobStatus:
    job = Job()
    try:
        with reading_scenario():
            # To a dispatcher, a time with no zone is this machine's.
            fill(
                job,
                {
                    name: value.timestamp() if isinstance(value, datetime) else value
                    for name, value in dict(record).items()
                },
            )
    except InvalidScenarioError as error:
        return JobStatus(id_of(record), "REFUSED", reason=error.message)
    return job


class Dispatcher:
    """A connection to `baton dispatch --listen`. It takes what `Client` does."""

    def __init__(
        self,
        server: str = "127.0.0.1:50052",
        *,
        token: str | None = None,
        ca: File | None = None,
        cert: File | None = None,
        key: File | None = None,
        timeout: float | None = None,
    ) -> None:
        self._connection = Connection(server, token, ca, cert, key, timeout)
        self._channel: grpc.Channel = self._connection.open(grpc)

    def close(self) -> None:
        self._channel.close()

    def __enter__(self) -> "Dispatcher":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _call(self, method: str, request: Any, **fields: object) -> Any:
        with reading_request():
            fill(request, fields)
        try:
            with translated():
                return self._connection.call(self._channel, method, request)
        except (TerrainNotFoundError, RevisionError) as error:
            raise InvalidRequestError(error.message, error.code) from None

    def submit(self, jobs: "Iterable[Mapping[str, Any]] | File | pd.DataFrame") -> list[JobStatus]:
        """Adds jobs, as mappings or a table. A known id changes nothing, so a call can be repeated.

        Times are seconds from 1970, or below 1,000,000,000 from now.
        """
        source: Any = jobs
        read = list(_from_1970(shift_message(source, None)) if is_table(source) else map(_job, source))
        sound, answers = [job for job in read if isinstance(job, Job)], []
        for first in range(0, len(sound), _JOBS_A_CALL):
            answers += self._call(
                "SubmitJobs", pb.SubmitJobsRequest(jobs=sound[first : first + _JOBS_A_CALL])
            ).submissions
        statuses = (
            JobStatus(job.id, "REFUSED", reason=answer.error.message)
            if answer.HasField("error")
            else _status(answer.status)
            for job, answer in zip(sound, answers, strict=True)
        )
        return [next(statuses) if isinstance(job, Job) else job for job in read]

    def cancel(self, id: str) -> JobStatus:
        """Raises `InvalidRequestError` for an unknown job, and once a vehicle has been told to load it."""
        return _status(self._call("CancelJob", pb.CancelJobRequest(), id=id).status)

    def jobs(self, *, open_only: bool = False) -> list[JobStatus]:
        listed, request = [], pb.ListJobsRequest(open_only=open_only)
        while True:
            page: pb.ListJobsResponse = self._call("ListJobs", request)
            listed += [_status(status) for status in page.jobs]
            if not page.next_page_token:
                return listed
            request.page_token = page.next_page_token

    def watch(self) -> Iterator[JobStatus]:
        """Yields the open jobs, and then each job that changes, until the loop is left."""
        call = self._call("WatchJobs", pb.WatchJobsRequest())
        try:
            with translated():
                for response in call:
                    yield from map(_status, response.jobs)
        finally:
            call.cancel()

    def fleet(self) -> pb.GetFleetResponse:
        """Where each vehicle is, what it carries, whom it waits for, and why it gets no work."""
        response: pb.GetFleetResponse = self._call("GetFleet", pb.GetFleetRequest())
        return response

    def set_paused(self, paused: bool) -> None:
        self._call("SetPaused", pb.SetPausedRequest(), paused=paused)

    def set_duty(self, robot: str, duty: Literal["in_service", "out_of_service", "off_the_floor"]) -> None:
        self._call("SetDuty", pb.SetDutyRequest(), robot=robot, duty=duty)

    def set_lane(self, one: str, other: str, *, closed: bool) -> None:
        self._call("SetLane", pb.SetLaneRequest(), lane={"from": one, "to": other}, closed=closed)
