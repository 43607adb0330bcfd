"""The ensembles of `blend`, each worked out once for all batteries and runs."""

import json

import numpy as np

from bessbid import cache
from bessbid.parallel import one_blas_thread
from bessbid.version import code_version
from forecasting.ensemble import Ensemble
from forecasting.inputs import Inputs
from forecasting.sharing import digest


def kept_blend(inputs: Inputs) -> tuple[Ensemble, tuple[str, ...]]:
    """A fresh ensemble passes through the form that is kept, so that it is the same to the last bit."""
    key = digest(code_version(), np.__version__, inputs)
    if (entry := cache.recall(key)) is None:
        cache.keep(key, entry := _worked_out(inputs))
    missing, _, members = entry.partition(b"\n")
    return Ensemble(np.frombuffer(members, "<f4").reshape(-1, 24).astype(np.float64)), tuple(json.loads(missing))


def _worked_out(inputs: Inputs) -> bytes:
    from forecasting.blend.model import blend  # slow to import

    with one_blas_thread():
        ensemble, missing = blend(inputs)
    return json.dumps(missing).encode() + b"\n" + ensemble.members.astype("<f4").tobytes()
