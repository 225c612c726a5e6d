"""The cache of compiled kernels on disk.

numba's own looks only at a kernel's file, though the machine code also holds the kernels and
constants of other files. It also fails on a damaged entry or a full disk. Here each entry is one
file, sealed with a digest of its bytes and of every source that the kernel's module imports. Any
entry that cannot be used or written just means compiling.
"""

import hashlib
import pickle
import secrets
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import llvmlite
import numba
from numba.core.caching import FunctionCache
from numba.core.serialize import dumps

from votertime._util.sources import imports_digest

_SEAL_BYTES = 32


class KernelCache(FunctionCache):
    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        sources = imports_digest(function.__code__.co_filename)
        self._build = f"{sources} {numba.__version__} {llvmlite.__version__}".encode()

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        target_context.refresh()
        with suppress(Exception):
            codegen = target_context.codegen()
            entry = self._path(sig, codegen).read_bytes()
            if entry[:_SEAL_BYTES] == self._seal(body := entry[_SEAL_BYTES:]):
                key, code = pickle.loads(body)
                if key == self._index_key(sig, codegen):
                    return self._impl.rebuild(target_context, code)
        return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(Exception):
            if self._impl.check_cachable(data):
                self._impl.locator.ensure_cache_path()
                body = dumps((self._index_key(sig, data.codegen), self._impl.reduce(data)))
                _replace(self._path(sig, data.codegen), self._seal(body) + body)

    def _seal(self, body: bytes) -> bytes:
        return hashlib.sha256(self._build + body).digest()

    def _path(self, sig: Any, codegen: Any) -> Path:
        """One file for each signature and processor, which a later build overwrites."""
        variant = hashlib.sha256(repr((sig, codegen.magic_tuple())).encode()).hexdigest()[:12]
        return Path(self.cache_path, f"{self._impl.filename_base}.{variant}.kernel")


def _replace(path: Path, content: bytes) -> None:
    draft = path.with_suffix(f".{secrets.token_hex(6)}")
    try:
        draft.write_bytes(content)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
