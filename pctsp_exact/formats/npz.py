"""Batches of PCTSP instances in RL4CO's layout. Nothing is ever unpickled."""

import io
import math
import zipfile
from dataclasses import replace
from typing import Any

import numpy as np

from ..problem.errors import InputError, brief, located, notify
from ..problem.instance import Instance, Request
from ..problem.spaces import Euclidean
from .files import MAX_BYTES, MAX_REQUESTS, check_count

_ARRAYS = ("depot", "locs", "deterministic_prize", "penalty")


def read_npz(data: bytes, index: int | None) -> Instance:
    """One instance of the batch, with the quota 1 if its prizes reach that."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            depot, places, prizes, penalties = (_array(archive, name) for name in _ARRAYS)
            has_random_prizes = "stochastic_prize.npy" in archive.namelist()
    except InputError:
        raise
    except Exception as error:  # zipfile, zlib and NumPy each have errors of their own
        raise InputError(f"not a whole .npz file: {brief(str(error))}") from None
    batch = len(depot) if depot.ndim == 2 else -1
    if places.ndim != 3 or places.shape[::2] != depot.shape or batch < 0:
        raise InputError("expected depot as (batch, 2) and locs as (batch, n, 2)")
    if not prizes.shape == penalties.shape == places.shape[:2]:
        raise InputError(f"expected deterministic_prize and penalty as {places.shape[:2]}")
    check_count(places.shape[1], MAX_REQUESTS, "requests")
    row = index or 0
    if type(row) is not int or not 0 <= row < batch:
        raise InputError(f"index {brief(row)} is not among the file's {batch} instances, from 0")
    if index is None and batch > 1:
        notify(f"took the first of {batch} instances; --index picks another")
    if has_random_prizes:
        notify("ignored, as no part of this problem: stochastic_prize")
    requests = []
    for number, values in enumerate(
        zip(*(a[row].tolist() for a in (places, prizes, penalties)), strict=True)
    ):
        with located(f"request {number}"):
            requests.append(Request(0, *values))
    instance = Instance(Euclidean(), requests, 1, depot[row].tolist())
    if instance.feasible:
        return instance
    notify("the prizes total less than 1, so every request must be served, as in RL4CO")
    requests = [r if r.weight else replace(r, penalty=math.inf) for r in requests]
    return replace(instance, requests=requests, quota=instance.total_weight)


def _array(archive: zipfile.ZipFile, name: str) -> Any:
    if f"{name}.npy" not in archive.namelist():
        raise InputError(f"the array {name!r} is missing; expected {', '.join(_ARRAYS)}")
    with archive.open(f"{name}.npy") as file:
        old = np.lib.format.read_magic(file) == (1, 0)
        header = np.lib.format.read_array_header_1_0 if old else np.lib.format.read_array_header_2_0
        shape, _, dtype = header(file)
        if dtype.kind not in "fiu":
            raise InputError(f"the array {name!r} holds {dtype}, not numbers; nothing is unpickled")
        check_count(math.prod(shape) * dtype.itemsize, MAX_BYTES, f"bytes in {name!r}")
        file.seek(0)
        return np.lib.format.read_array(file, allow_pickle=False)
