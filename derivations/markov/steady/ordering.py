"""The minimum-degree order of removal for a large chain, from SuperLU.

Nothing can interrupt SuperLU, not even from another thread. So where it may take long, this file
is run as a process of its own, which Ctrl-C can end.
"""

import pickle
import subprocess
import sys
from contextlib import suppress
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph
from scipy.sparse.linalg import spilu

# Its time grows with the most states at one distance from a start, and with that times the links.
_WIDE, _SLOW = 2000, 2e8


def minimum_degree_ranks(links: Any) -> Any:
    """The turn of each state, for a symmetric matrix of links."""
    # A state that is linked to very many would go last anyway, and makes the search quadratic.
    is_hub = np.diff(links.indptr) > 100 + 10 * np.sqrt(links.shape[0])
    if is_hub.any() and not is_hub.all():
        ranks = (~is_hub).sum() + is_hub.cumsum() - 1
        ranks[~is_hub] = minimum_degree_ranks(links[~is_hub][:, ~is_hub])
        return ranks
    if links.shape[0] > _WIDE and (width := _width(links)) > _WIDE and width * links.nnz > _SLOW:
        with suppress(OSError, subprocess.CalledProcessError):  # Python may be embedded.
            command, given = [sys.executable, "-P", __file__], pickle.dumps(links)
            child = subprocess.run(command, input=given, capture_output=True, check=True)
            return np.frombuffer(child.stdout[-8 * links.shape[0] :], np.int64).copy()
    return _ranks(links)


def _width(links: Any) -> int:
    roots = np.unique(csgraph.connected_components(links)[1], return_index=True)[1]
    distances = csgraph.dijkstra(links, indices=roots, unweighted=True, min_only=True)
    return int(np.bincount(distances.astype(int)).max())


def _ranks(links: Any) -> Any:
    # SciPy offers the ordering only with a factorisation, so ask for the cheapest one.
    dominant = (links + sparse.diags_array(4 * links.sum(axis=1) + 1)).tocsc()
    options = {"SymmetricMode": True}
    factors = spilu(dominant, drop_tol=1, permc_spec="MMD_AT_PLUS_A", options=options)
    return factors.perm_c.astype(np.int64)


if __name__ == "__main__":
    sys.stdout.buffer.write(_ranks(pickle.load(sys.stdin.buffer)).tobytes())
