"""One simulation for each of many parameter values, on all cores.

The compiled loops release Python's global lock, so threads run them side by side. Nothing is
pickled, and a function defined in a notebook works on every platform.
"""

import ctypes
import os
import platform
import threading
import warnings
from collections.abc import Callable, Iterable
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait
from typing import Any, TypeVar

import numpy as np
from tqdm.auto import tqdm

from ..model import checks
from .record import generator

Value = TypeVar("Value")
Result = TypeVar("Result")


def sweep(
    function: Callable[[Value, np.random.Generator], Result],
    values: Iterable[Value],
    *,
    rng: Any = None,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: bool = True,
) -> list[Result]:
    """Call ``function(value, rng)`` for each value, in parallel, and list the results in order.

    Each call has its own independent generator, so the results do not depend on who computes
    them. Warnings reach the caller. An error, or Ctrl-C, stops the whole sweep; only calls
    already under way in another process run on to their end.

    Parameters
    ----------
    function
        It must draw its random numbers from the generator that it is given.
    values
        The parameter values, of any type.
    rng
        A seed, or anything else that `numpy.random.default_rng` takes.
    workers
        The number of threads. The default is one for each core.
    executor
        A `concurrent.futures.Executor` to use instead, such as Dask's ``client.get_executor()``.
    progress
        Show a progress bar, unless the environment variable ``DELAYLIB_BUILD`` is set.

    Examples
    --------
    >>> from delaylib import simulate
    >>> def p_A(tau, rng):
    ...     return simulate([0.5, 1.5, 4.5], tau, 1e5, rng=rng).probabilities()[0]
    >>> [f"{p.value:.1f}" for p in sweep(p_A, [0, 1], rng=0, progress=False)]
    ['0.4', '0.3']
    """
    if not callable(function):
        raise TypeError(f"function = {function!r} cannot be called: pass function(value, rng).")
    if isinstance(values, str) or not np.iterable(values):
        raise TypeError(f"values = {values!r} is not a collection: pass a list or an array.")
    if not (values := list(values)):
        raise ValueError("values is empty: pass at least one value.")
    if executor is not None and not isinstance(executor, Executor):
        raise TypeError("executor is no concurrent.futures.Executor: try client.get_executor().")
    if executor is not None and workers is not None:
        raise ValueError("workers and executor are both given: pass only one of them.")
    workers = _cores() if workers is None else checks.count("workers", workers)
    hidden = not checks.flag("progress", progress) or "DELAYLIB_BUILD" in os.environ
    children = generator(rng).spawn(len(values))

    pool = executor or ThreadPoolExecutor(workers)
    token = os.urandom(16)
    _running[token] = set()
    futures: list[Future[Any]] = []
    try:
        with tqdm(total=len(values), disable=hidden, unit="run") as bar:
            for value, child in zip(values, children, strict=True):
                futures.append(pool.submit(_call, function, value, child, token, _here()))
            pending = set(futures)
            while pending:
                # Without a timeout, Windows would not hear Ctrl-C.
                done, pending = wait(pending, 0.1, FIRST_COMPLETED)
                for future in done:
                    for warning in future.result()[1]:
                        warnings.warn(warning, stacklevel=2)
                    bar.update()
        return [future.result()[0] for future in futures]
    finally:
        _interrupt(token)
        for future in futures:
            future.cancel()
        if executor is None:
            pool.shutdown(wait=False)


_running: dict[bytes, set[int]] = {}  # for each sweep under way, the threads that work for it
_lock = threading.Lock()


def _call(
    function: Callable[..., Result], value: Any, rng: Any, token: bytes, home: tuple[str, int]
) -> tuple[Result, list[Any]]:
    """The result, and the warnings that have to travel back from another process."""
    if _here() != home:
        with warnings.catch_warnings(record=True, action="always") as caught:
            return function(value, rng), [warning.message for warning in caught or []]
    try:
        with _lock:
            threads = _running[token]  # fails if the sweep has been stopped
            threads.add(threading.get_ident())
        return function(value, rng), []
    finally:
        with _lock:
            _running.get(token, set()).discard(threading.get_ident())


def _interrupt(token: bytes) -> None:
    """Pass Ctrl-C on to the threads of a sweep, as Python delivers it to the main thread only."""
    with _lock:
        for thread in _running.pop(token) - {threading.get_ident()}:
            ctypes.pythonapi.PyThreadState_SetAsyncExc(
                ctypes.c_ulong(thread), ctypes.py_object(KeyboardInterrupt)
            )


def _here() -> tuple[str, int]:
    return platform.node(), os.getpid()


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
