"""The service's client."""

import os
from collections.abc import Iterable
from typing import Any

from . import _native
from ._errors import Error
from ._tables import Results
from ._values import Path


class Client:
    """Talks to one service, as `hushsum send` and `hushsum results` do.

    `token` is for reading results, and is by default `HUSHSUM_TOKEN`. `ca` is a PEM certificate to trust in place of
    the public authorities. A request is tried for `retry_for` seconds while the service is out of reach or busy.
    """

    def __init__(self, url: str, token: str | None = None, *, ca: Path | None = None, retry_for: int = 5) -> None:
        self.url = url
        self._token = os.environ.get("HUSHSUM_TOKEN", "") if token is None else token
        self._ca = ca or os.environ.get("HUSHSUM_CA") or None
        self._retry_for = retry_for
        self._connection = _native.Connection(url, self._token, self._ca, retry_for)

    def send(self, messages: bytes | Iterable[bytes]) -> int:
        """Uploads reports, enrolments and departures, and gives their count. Sending them again is safe.

        If the service refuses any, this raises an `Error`. The others are stored all the same.
        """
        stored, refused = self._connection.send(messages)
        if refused:
            raise Error(f"{len(refused)} message(s) refused, and {stored} stored; the first: {refused[0]}")
        return stored

    def results(self, **options: object) -> Results:
        """The opened rounds, with the options of `hushsum results`: `smooth=True`, `by="1d"`, `wait="30s"`."""
        options = {"ca": self._ca, "retry_for": f"{self._retry_for}s", **options}
        return Results(*_native.results(self.url, self._token, options))

    def cohorts(self) -> list[dict[str, Any]]:
        """The cohorts that the service has. Each one's fingerprint is its `id`."""
        return self._connection.cohorts()

    def overview(self, cohort: str) -> dict[str, Any]:
        """How far the cohort with this fingerprint has got."""
        return self._connection.overview(cohort)

    def __repr__(self) -> str:
        return f"<Client of {self.url}>"
