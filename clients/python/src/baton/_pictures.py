"""Results that can draw themselves."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Literal, TypeAlias, TypeVar

import grpc

from ._connection import Connection
from ._errors import BatonError, error_of, reading_request, translated
from ._messages import fill
from .v1 import scheduler_pb2 as pb

Painter: TypeAlias = Callable[[], AbstractContextManager[Connection]]
"""Gives a way to a daemon that has the terrain, also once the client is closed."""


class Drawable:
    # A slot and not a field, so that results compare, pickle and turn into dicts as plain data.
    __slots__ = ("_drawing",)
    _drawing: tuple[Painter, Callable[[], pb.DrawRequest]]

    def picture(self, format: Literal["svg", "html"] = "svg") -> str:
        """As `baton draw` writes it. The daemon that answered draws it."""
        if not hasattr(self, "_drawing"):
            raise BatonError(
                "only a result of plan, schedule or simulate has a picture", "FAILED_PRECONDITION"
            )
        painter, request = self._drawing[0], self._drawing[1]()
        with reading_request():
            fill(request, {"format": format})
        with painter() as connection, connection.open(grpc) as channel, translated():
            response: pb.DrawResponse = connection.call(channel, "Draw", request)
        if response.HasField("error"):
            raise error_of(response.error)
        return response.picture

    def _repr_svg_(self) -> str | None:
        """For notebooks, which show the text if there is no picture."""
        try:
            return self.picture()
        except BatonError:
            return None


_Drawn = TypeVar("_Drawn", bound=Drawable)


def drawable(result: _Drawn, painter: Painter, request: Callable[[], pb.DrawRequest]) -> _Drawn:
    object.__setattr__(result, "_drawing", (painter, request))
    return result
