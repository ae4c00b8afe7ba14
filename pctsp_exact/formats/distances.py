"""The distance functions of TSPLIB and LKH, and TSPLIB's matrix layouts."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from ..problem.errors import InputError, check_choices, notify
from ..problem.matrix import Matrix
from ..problem.numbers import Number
from ..problem.spaces import Euclidean, Point, Space
from .files import MAX_MATRIX_ROWS, check_count

ROUNDINGS = {"nearest": "EUC", "up": "CEIL", "down": "FLOOR", "none": "EXACT"}
DIMENSIONS = {
    **{f"{kind}_{n}D": n for kind in (*ROUNDINGS.values(), "MAN", "MAX", "TOR") for n in (2, 3)},
    **dict.fromkeys(["ATT", "GEO", "GEOM", "GEO_MEEUS", "GEOM_MEEUS"], 2),
    **dict.fromkeys(["XRAY1", "XRAY2"], 3),
}
_XRAY_SPEEDS = {"XRAY1": (1, 1, 1), "XRAY2": (1.25, 1.5, 1.15)}
# A triangle by columns lists the same numbers as the other triangle by rows.
_TRIANGLES = {
    "UPPER_ROW": (np.triu_indices, 1),
    "LOWER_COL": (np.triu_indices, 1),
    "UPPER_DIAG_ROW": (np.triu_indices, 0),
    "LOWER_DIAG_COL": (np.triu_indices, 0),
    "LOWER_ROW": (np.tril_indices, -1),
    "UPPER_COL": (np.tril_indices, -1),
    "LOWER_DIAG_ROW": (np.tril_indices, 0),
    "UPPER_DIAG_COL": (np.tril_indices, 0),
}

if TYPE_CHECKING:
    from numpy import float64
    from numpy.typing import NDArray


def rounded_kind(kind: str, rounding: str | None) -> str:
    """The distance function that differs from `kind` in its rounding alone."""
    if rounding is None:
        return kind
    if kind.partition("_")[0] not in ROUNDINGS.values():
        raise InputError(f"--rounding applies to Euclidean distances, not {kind}")
    return f"{ROUNDINGS[rounding]}_{DIMENSIONS[kind]}D"


def plane(
    coordinates: list[list[Number]], kind: str, torus: Number = 0
) -> tuple[Space, list[Point]]:
    """The space and the points for coordinates. `torus` is the side for the kinds TOR."""
    if kind.startswith("EXACT"):
        return Euclidean(), coordinates
    return _rounded_matrix(coordinates, kind, float(torus)), list(range(len(coordinates)))


def _rounded_matrix(points: Sequence[Sequence[Number]], kind: str, torus: float) -> Matrix:
    check_count(len(points), MAX_MATRIX_ROWS, "nodes for rounded distances (try --rounding none)")
    coordinates = np.array(points, np.float64)
    if abs(coordinates).max() > 1e15:
        raise InputError("coordinates above 1e15 cannot be rounded to whole distances")
    gaps = abs(coordinates[:, None] - coordinates)
    if kind.startswith("TOR"):
        gaps = np.minimum(gaps, abs(torus - gaps))
    squares = (gaps**2).sum(axis=2)
    match kind.partition("_")[0]:
        case "EUC" | "TOR":
            lengths = np.sqrt(squares) + 0.5
        case "CEIL":
            lengths = np.ceil(np.sqrt(squares))
        case "FLOOR":
            lengths = np.sqrt(squares)
        case "MAN":
            lengths = gaps.sum(axis=2) + 0.5
        case "MAX":
            lengths = gaps.max(axis=2) + 0.5
        case "ATT":
            lengths = np.ceil(np.sqrt(squares / 10))
        case "XRAY1" | "XRAY2":
            gaps[..., 0] = np.minimum(gaps[..., 0], abs(gaps[..., 0] - 360))
            lengths = 100 * (gaps / _XRAY_SPEEDS[kind]).max(axis=2) + 0.5
        case _:
            lengths = _on_the_globe(coordinates, kind)
    np.fill_diagonal(lengths, 0)
    whole = lengths.astype(np.int64)
    if pairs := np.count_nonzero((whole == 0) & (squares > 0)) // 2:
        advice = "; --rounding none keeps them apart" if kind[:3] in ("EUC", "FLO") else ""
        notify(f"{pairs} pairs of distinct places round to distance 0{advice}")
    return Matrix(whole.tolist())


def _on_the_globe(coordinates: "NDArray[float64]", kind: str) -> "NDArray[float64]":
    """GEO has degrees.minutes and kilometres, and GEOM degrees and metres."""
    if kind == "GEO":
        return _geographical(coordinates)
    if in_minutes := kind == "GEO_MEEUS":
        degrees = np.trunc(coordinates)
        coordinates = degrees + 5 * (coordinates - degrees) / 3
    latitude, longitude = np.radians(coordinates).T
    middle, apart, across = (
        np.sin(angle / 2) ** 2
        for angle in (
            latitude[:, None] + latitude,
            latitude[:, None] - latitude,
            longitude[:, None] - longitude,
        )
    )
    near = apart * (1 - across) + (1 - middle) * across
    far = (1 - apart) * (1 - across) + middle * across
    half_angle = np.arctan2(np.sqrt(near), np.sqrt(far))
    if kind == "GEOM":
        return 2 * 6_378_388 * half_angle + 1
    # Andoyer's correction for the flattening of the Earth.
    with np.errstate(all="ignore"):
        ratio = 3 * np.sqrt(near * far) / half_angle
        bulge = (ratio - 1) / far * middle * (1 - apart) - (ratio + 1) / near * (1 - middle) * apart
    kilometres = (
        2 * 6378.137 * half_angle * (1 + np.nan_to_num(bulge, posinf=0, neginf=0) / 2 / 298.257)
    )
    return kilometres * (1 if in_minutes else 1000) + 0.5


def _geographical(coordinates: "NDArray[float64]") -> "NDArray[float64]":
    """Coordinates are degrees.minutes. The published optima need TSPLIB's own pi and radius."""
    degrees = np.trunc(coordinates)
    latitude, longitude = (3.141592 * (degrees + 5 * (coordinates - degrees) / 3) / 180).T
    across = np.cos(longitude[:, None] - longitude)
    apart, together = np.cos(latitude[:, None] - latitude), np.cos(latitude[:, None] + latitude)
    cosine = ((1 + across) * apart - (1 - across) * together) / 2
    return 6378.388 * np.arccos(np.clip(cosine, -1, 1)) + 1


def explicit_matrix(values: list[Number], size: int, layout: str, if_short: str = "") -> Matrix:
    """`if_short` is the likely cause of too few values."""
    check_choices([layout], ["FULL_MATRIX", *_TRIANGLES], "EDGE_WEIGHT_FORMAT")
    check_count(size, MAX_MATRIX_ROWS, "matrix rows")
    full = layout == "FULL_MATRIX"
    expected = size**2 if full else math.comb(size + ("DIAG" in layout), 2)
    if len(values) != expected:
        fits = {
            math.comb(size, 2): "; that count fits a triangle without its diagonal",
            math.comb(size + 1, 2): "; that count fits a triangle with its diagonal",
            size**2: "; that count fits FULL_MATRIX",
        }
        cause = fits.get(len(values), if_short if len(values) < expected else "")
        raise InputError(
            f"EDGE_WEIGHT_SECTION has {len(values)} numbers, and {layout} for {size} nodes "
            f"needs {expected}{cause}"
        )
    rows = np.zeros((size, size), object)
    if full:
        rows[:] = np.array(values, object).reshape(size, size)
    else:
        indices, diagonal = _TRIANGLES[layout]
        i, j = indices(size, diagonal)
        rows[i, j] = rows[j, i] = np.array(values, object)
    if not full and len(set(rows.diagonal())) > 1:
        raise InputError(
            f"read as {layout}, the matrix has different numbers on its diagonal; "
            "is EDGE_WEIGHT_FORMAT the other triangle?"
        )
    np.fill_diagonal(rows, 0)  # asymmetric instances put a huge number there
    return Matrix(rows.tolist())
