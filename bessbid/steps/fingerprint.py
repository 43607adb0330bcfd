"""How a step recognises work that it has done before."""

import hashlib

import numpy as np

from bessbid.version import code_version


def fingerprint(*parts: object) -> str:
    """A digest of the parts and of the code that will work on them."""
    digest = hashlib.sha256(code_version().encode())
    for part in parts:
        digest.update(part.tobytes() if isinstance(part, np.ndarray) else repr(part).encode())
    return digest.hexdigest()
