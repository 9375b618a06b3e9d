"""Finding and running the `baton` program."""

import os
import shutil
import subprocess
import warnings
from collections.abc import Mapping
from contextlib import suppress
from importlib import metadata

from ._errors import BatonError

Options = Mapping[str, object]


def find(purpose: str) -> str:
    """The one that BATON_BINARY names, else the wheel's own, else the one on the path."""
    carried = []
    with suppress(metadata.PackageNotFoundError):
        carried = [
            str(file.locate()) for file in metadata.files("baton-client") or () if file.name == "baton"
        ]
    for candidate in (os.environ.get("BATON_BINARY"), *carried, "baton"):
        if found := candidate and shutil.which(candidate):
            return found
    advice = "install the wheel that carries it, or put it on the path"
    raise BatonError(f"{purpose} needs the `baton` program; {advice}", "FAILED_PRECONDITION")


def flags(options: Options) -> list[str]:
    """`robot_radius=0.3` is `--robot-radius=0.3`. A list repeats a flag; a dict gives `--flag=k=v`."""
    written = []
    for name, value in options.items():
        if isinstance(value, Mapping):
            value = [f"{key}={item}" for key, item in value.items()]
        flag = "--" + name.replace("_", "-")
        items = value if isinstance(value, list) else [] if value is None or value is False else [value]
        written += [flag if item is True else f"{flag}={item}" for item in items]
    return written


def notes_of(said: bytes, *, failed: bool) -> list[str]:
    """The lines of the program's standard error. If it has failed, its last words are a `ValueError`."""
    text = "\n" + said.decode(errors="replace").strip()
    notes, _, error = text.partition("\nbaton: ")
    if failed:
        raise ValueError((error or text).strip().partition("\n\n")[0])
    return notes.strip().splitlines()


def environment() -> dict[str, str]:
    """Without the variables that are meant for the user's own commands and daemons."""
    return {name: value for name, value in os.environ.items() if not name.startswith("BATON_")}


def convert(program: str, files: list[str], options: Options) -> bytes:
    """A map as native JSON. What the reader left out becomes a warning, and its error a `ValueError`."""
    command = [program, "terrain", "convert", *flags(options), "--", *files]
    ran = subprocess.run(command, capture_output=True, stdin=subprocess.DEVNULL, env=environment())
    said = ran.stderr.decode(errors="replace").strip()
    if ran.returncode:
        raise ValueError(said.removeprefix("baton: ").partition("\n\n")[0])
    for note in said.splitlines()[1:]:
        warnings.warn(f"{files[0]}: {note.strip()}", stacklevel=5)
    return ran.stdout
