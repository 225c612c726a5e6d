"""Parts of kernels, which are compiled only into the kernels that call them."""

from typing import Any

from numba.extending import register_jitable

# These get no entry point for Python and no cache file, which saves most of their compiling.
inline_kernel: Any = register_jitable(
    _nrt=False, error_model="numpy", forceinline=True, no_cfunc_wrapper=True
)
