"""A disk cache for Numba that can fail: whatever goes wrong, the kernel is compiled afresh."""

import pickle
import zlib
from contextlib import suppress
from pathlib import Path

from numba.core import caching, serialize

from ...execution.fingerprint.code import package_digest


class _CheckedFiles(caching.IndexDataCacheFile):
    """Cache files with a checksum in each entry, since damaged machine code would end the process.

    The checksum covers the source's stamp too. Numba writes the index first, so on a full disk a
    new index can point at the entry of an older source.
    """

    def _checksum(self, payload: bytes) -> int:
        return zlib.crc32(payload, zlib.crc32(repr(self._source_stamp).encode()))

    def save(self, key: object, data: object) -> None:
        payload = serialize.dumps((key, data))
        super().save(key, (self._checksum(payload), payload))

    def load(self, key: object) -> object:
        """Return the data saved under `key`, or None if it is missing, damaged or stale."""
        if (entry := super().load(key)) is None:
            return None
        checksum, payload = entry
        if checksum != self._checksum(payload):
            return None
        saved_key, data = pickle.loads(payload)
        return data if saved_key == key else None


class ForgivingCache(caching.FunctionCache):
    """A kernel's disk cache that treats a failed read as a miss, and ignores a failed write."""

    def __init__(self, function: object) -> None:
        super().__init__(function)
        self._cache_file.__class__ = _CheckedFiles

    def _index_key(self, sig: object, codegen: object) -> object:
        """Return Numba's key together with a digest of the kernel's whole subpackage.

        Numba looks only at the kernel's own file, but freezes in constants and kernels of others.
        """
        depth = max(0, self._py_func.__module__.count(".") - 2)
        folder = Path(self._py_func.__code__.co_filename).parents[depth]
        return super()._index_key(sig, codegen), package_digest(folder)

    def load_overload(self, sig: object, target_context: object) -> object:
        try:
            return super().load_overload(sig, target_context)
        except Exception:  # unpickling damaged bytes can raise anything
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, sig: object, data: object) -> None:
        with suppress(Exception):
            super().save_overload(sig, data)
