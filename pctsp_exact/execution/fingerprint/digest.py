"""A short hash of some texts."""

import hashlib


def digest(*parts: str | bytes) -> str:
    """Return a hash of the parts in 24 hex digits. It also depends on where each part ends."""
    state = hashlib.sha256()
    for part in parts:
        data = part.encode(errors="backslashreplace") if isinstance(part, str) else part
        state.update(len(data).to_bytes(8) + data)
    return state.hexdigest()[:24]
