"""How a step recognises work that it has done before."""

import hashlib

import numpy as np

from bessbid.plugins import source_of
from bessbid.settings import ForecastSettings
from bessbid.version import code_version


def fingerprint(settings: ForecastSettings, *parts: object) -> str:
    """A digest of the settings, the parts, and the code that will work on them, a user's own model included."""
    digest = hashlib.sha256(code_version().encode())
    for part in (settings, source_of(settings.model) if ":" in settings.model else "", *parts):
        digest.update(part.tobytes() if isinstance(part, np.ndarray) else repr(part).encode())
    return digest.hexdigest()
