"""Comparing fleets and reporting on a shift, by way of the `baton` program."""

import html
import io
import json
import subprocess
import tempfile
import warnings
from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from . import _binary, _reading
from ._connection import Connection, File
from ._errors import DeadlineError, reading_scenario
from ._frames import on_calendar

if TYPE_CHECKING:
    import pandas as pd

_READING = ("column", "dates", "time_zone", "sheet", "encoding", "delimiter", "decimal")
_DELAYS = ("mean_delay", "mean_delay_margin", "p95_delay", "p95_delay_margin")
_MOMENTS = ("ready_at", "picked_up_at", "delivered_at")
_PARTS = ("delay", "waiting", "driving", "traffic", "handling", "handover", "standing")


@dataclass(frozen=True, slots=True)
class Comparison:
    """Fleets and policies, the best first. A notebook shows delay against fleet size."""

    ranking: "pd.DataFrame"
    svg: str = field(repr=False)

    def _repr_svg_(self) -> str:
        return self.svg


@dataclass(frozen=True, slots=True)
class Report:
    """The page of `baton report`, which a notebook shows, and its figures with a row a job."""

    answer: str
    jobs: "pd.DataFrame" = field(repr=False)
    html: str = field(repr=False)

    def save(self, path: File) -> None:
        Path(path).write_text(self.html, encoding="utf-8")

    def _repr_html_(self) -> str:
        return f'<iframe sandbox srcdoc="{html.escape(self.html)}" width="100%" height="900"></iframe>'


@dataclass(frozen=True, slots=True)
class _Run:
    printed: str
    notes: list[str]
    files: dict[str, str]
    calendar: str


def _counts(counts: object) -> object:
    return f"{counts[0]}..{counts[-1]}" if isinstance(counts, range) and counts else counts


def _run(
    command: list[str],
    endings: list[str],
    connection: Connection,
    jobs: Any,
    fleets: Any,
    options: Mapping[str, Any],
) -> _Run:
    program = _binary.find(f"{command[0]}()")
    is_secure = bool(connection.ca or connection.cert) and "://" not in connection.server
    access = {
        "server": "https://" * is_secure + connection.server,
        "ca": connection.ca,
        "cert": connection.cert,
        "key": connection.key,
    }
    token = {"BATON_TOKEN": connection.token} if connection.token else {}
    vary = {name: _counts(counts) for name, counts in options.get("vary", {}).items()}
    with ExitStack() as stack, reading_scenario():
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="baton-")))
        paths = {
            stack.enter_context(_reading.as_file(fleet, "fleet")): str(name) for name, fleet in fleets.items()
        }
        outs, source = (
            [folder / f"out.{ending}" for ending in endings],
            stack.enter_context(_reading.as_file(jobs, "jobs")),
        )
        flags = _binary.flags({**options, **access, "vary": vary, "fleet": list(paths), "out": outs})
        try:
            ran = subprocess.run(
                [program, *command, *flags, "--", source],
                capture_output=True,
                stdin=subprocess.DEVNULL,
                env={**_binary.environment(), **token},
                timeout=connection.timeout,
            )
        except subprocess.TimeoutExpired:
            raise DeadlineError("the deadline passed", "DEADLINE_EXCEEDED") from None
        notes, printed = _binary.notes_of(ran.stderr, failed=ran.returncode != 0), ran.stdout.decode()
        files = {out.suffix[1:]: out.read_text(encoding="utf-8") for out in outs}
        reading = _binary.flags({name: value for name, value in options.items() if name in _READING})
        first = subprocess.run(
            [program, "convert", *reading, "--", source], capture_output=True, env=_binary.environment()
        )
    for path, name in paths.items():
        printed = printed.replace(path, name.replace('"', "'").replace(",", " "))
    return _Run(printed, notes, files, json.loads(first.stdout.partition(b"\n")[0]).get("calendar", ""))


def _named(fleet: Any, fleets: Mapping[str, Any] | None) -> Mapping[str, Any]:
    return {**({} if fleet is None else {"fleet": fleet}), **(fleets or {})}


def _warn(notes: list[str]) -> None:
    for note in notes:
        warnings.warn(note, stacklevel=4)


def compare(
    connection: Connection,
    jobs: Any,
    fleet: Any,
    fleets: Mapping[str, Any] | None,
    options: Mapping[str, Any],
) -> Comparison:
    import pandas as pd

    run = _run(
        ["compare", "--shift", "--output=csv"], ["svg"], connection, jobs, _named(fleet, fleets), options
    )
    _warn(run.notes)
    return Comparison(
        on_calendar(pd.read_csv(io.StringIO(run.printed)), run.calendar, (), _DELAYS), run.files["svg"]
    )


def report(
    connection: Connection,
    jobs: Any,
    fleet: Any,
    fleets: Mapping[str, Any] | None,
    options: Mapping[str, Any],
) -> Report:
    import pandas as pd

    run = _run(["report"], ["html", "csv"], connection, jobs, _named(fleet, fleets), options)
    _warn(run.notes[:-1])
    texts = dict.fromkeys(("job", "pickup", "dropoff", "robots", "reason"), "string")
    frame = pd.read_csv(io.StringIO(run.files["csv"]), dtype=texts, keep_default_na=False, na_values=[""])
    for name in _MOMENTS if run.calendar else ():
        if run.calendar == "clock":
            frame[name] = pd.to_timedelta(
                frame[name].astype("string").str.replace(r"(.*) \+(\d+)d", r"\2 days \1", regex=True)
            )
        else:
            times = pd.to_datetime(frame[name], utc=run.calendar != "date")
            frame[name] = times if run.calendar == "date" else times.dt.tz_convert(run.calendar)
    return Report(run.notes[-1], on_calendar(frame, run.calendar, (), _PARTS), run.files["html"])
