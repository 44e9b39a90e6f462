"""Random numbers for kernels, which cannot hold NumPy's generator. The state is an array of one integer."""

from solvers.blocks.local_search.inlining import inlined
from solvers.model.arrays import Indices
from solvers.propagation.compiled import kernel


@inlined
@kernel
def uniform(state: Indices) -> float:
    """In (0, 1], from Knuth's 64-bit linear congruential generator."""
    state[0] = state[0] * 6364136223846793005 + 1442695040888963407
    return float(((state[0] >> 11) & (2**53 - 1)) + 1) / 2**53


@inlined
@kernel
def below(state: Indices, count: int) -> int:
    return min(int(uniform(state) * count), count - 1)
