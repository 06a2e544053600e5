"""BLAS on one thread: its own threads would compete with ours and change the last digits."""

import os
import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from functools import cache
from typing import TypeAlias

from threadpoolctl import LibController, ThreadpoolController

# The limit that each library had before it was lowered.
_Saved: TypeAlias = dict[LibController, int]

# OpenBLAS has one limit for the process, so the first caller lowers it and the last restores it.
_holders: dict[object, int] = {}
_saved: _Saved = {}
# Never held while work runs. Re-entrant, as a signal handler may call the package.
_lock = threading.RLock()


@contextmanager
def serial_blas() -> Iterator[None]:
    """Hold BLAS to one thread. Do not yield from a generator inside this block."""
    token, own = object(), _Saved()
    try:
        with _lock:
            _holders[token] = threading.get_ident()
            _lower(_libraries(per_thread=True), own)
            if len(_holders) == 1:
                _lower(_libraries(per_thread=False), _saved)
                _disown()
        yield
    finally:
        try:
            _leave(token, own)
        except BaseException:
            # Ctrl-C can land in the clean-up too.
            _leave(token, own)
            raise


@contextmanager
def serial_helper_blas() -> Iterator[None]:
    """Extend a caller's `serial_blas` to its helper, where each thread has its own limit."""
    own = _Saved()
    try:
        _lower(_libraries(per_thread=True), own)
        yield
    finally:
        _restore(own)


@cache
def _libraries(*, per_thread: bool) -> list[LibController]:
    return [
        library
        for library in _controller().select(user_api="blas").lib_controllers
        if per_thread
        == (library.internal_api == "mkl" or getattr(library, "threading_layer", "") == "openmp")
    ]


@cache
def _controller() -> ThreadpoolController:
    return ThreadpoolController()


def _lower(libraries: list[LibController], saved: _Saved) -> None:
    for library in libraries:
        # A limit of 1 is never saved: it may be another thread's, which is about to be lifted.
        if (before := library.num_threads) not in (None, 1):
            saved[library] = before
            library.set_num_threads(1)


def _restore(saved: _Saved) -> None:
    for library, before in list(saved.items()):
        # Any other value is a limit that the host has set since.
        if library.num_threads == 1:
            library.set_num_threads(before)
        saved.pop(library, None)


def _leave(token: object, own: _Saved) -> None:
    with _lock:
        _holders.pop(token, None)
        _restore(own)
        if not _holders:
            _restore(_saved)
            _disown()


def _disown() -> None:
    """Let other threads set limits again, unless the host has a block open on this one.

    From threadpoolctl 3.8, a thread that sets OpenBLAS's limit is the only one that can,
    until its outermost ``with`` block ends. This is such a block, over no library.
    """
    with _empty_block():
        pass


@cache
def _empty_block() -> AbstractContextManager[object]:
    block: AbstractContextManager[object] = _controller().select(user_api=[]).limit()
    return block


def _release() -> None:
    # A fork that waited for the package to load has not taken the lock.
    with suppress(RuntimeError):
        _lock.release()


def _forget_other_threads() -> None:
    """In a forked child, lift the limit of callers that exist only in the parent."""
    try:
        for token, thread in list(_holders.items()):
            if thread != threading.get_ident():
                del _holders[token]
        if _saved and not _holders:
            _restore(_saved)
            _disown()
    finally:
        _release()


if hasattr(os, "register_at_fork"):
    # A new lock for the child would not do: threadpoolctl and OpenBLAS take their own under it.
    os.register_at_fork(
        before=_lock.acquire, after_in_parent=_release, after_in_child=_forget_other_threads
    )
