"""Certificates of lower bounds as files, and their instances. `checker` says what they mean."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeAlias

from ...formats.documents import parse_json
from ...formats.files import PathLike, read_text
from ...problem.errors import errors_located
from ...problem.instance import Instance, Request
from ...problem.spaces import Circle, HalfLine, Line
from ...saving import Destination
from .checker import Rules, Stage

Certificate: TypeAlias = Mapping[str, Any]

_MARK = b'"randomised": '


def read_certificate(source: Certificate | PathLike) -> Certificate:
    """Return the content of a certificate's file, unchecked. Content is returned as it is."""
    if isinstance(source, Mapping):
        return source
    with errors_located(source):
        text = read_text(source)
        parse_json(text)  # for its limits and its messages; the checker must see 1.0 as a float
    return json.loads(text)  # type: ignore[no-any-return]


def save_certificate(certificate: Certificate, destination: Destination) -> Path:
    """Write a certificate, and return the path that it has got."""
    return destination.save(json.dumps(certificate, indent=1) + "\n", mark=_MARK)


def instance_at(rules: Rules, stage: Stage) -> Instance:
    """Return one of a certificate's instances."""
    line = Line() if rules.space == "line" else HalfLine()
    return Instance(
        Circle(rules.circle) if rules.circle else line,
        [Request(*request) for request in stage.requests],
        rules.quota,
        ending="closed" if rules.is_closed else "open",
    )
