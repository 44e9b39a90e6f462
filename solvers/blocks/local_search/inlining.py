"""Marks the kernels that are parts of an inner loop."""

from typing import Any, TypeVar

F = TypeVar("F")


def inlined(kernel: F) -> F:
    """For a kernel that only kernels call. A call would copy its tuples of arrays, at more cost than its work."""
    dispatcher: Any = kernel
    dispatcher.targetoptions.update(forceinline=True, no_cpython_wrapper=True, no_cfunc_wrapper=True)
    return kernel
