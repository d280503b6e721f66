"""Runs the engine so that Ctrl-C stops it."""

import threading
from collections.abc import Callable
from typing import TypeVar

Result = TypeVar("Result")
Progress = Callable[[float, float], object]
"""Is told how much of how much is done, on another thread. Whatever it raises stops the work, and is raised again."""


def interruptible(work: Callable[[Callable[[float, float], bool]], Result], progress: Progress | None = None) -> Result:
    """Python handles signals only on its main thread, and only between its own steps. So the work gets a thread of its
    own, and learns of an interrupt when it next reports its progress."""
    results: list[Result] = []
    errors: list[BaseException] = []
    done = threading.Event()

    def go_on(finished: float, total: float) -> bool:
        try:
            if progress:
                progress(finished, total)
        except BaseException as error:
            errors.append(error)
        return not errors

    def run() -> None:
        try:
            results.append(work(go_on))
        except BaseException as error:
            errors.append(error)
        finally:
            done.set()

    threading.Thread(target=run).start()
    try:
        done.wait()
    except BaseException as interrupt:
        errors.append(interrupt)
        done.wait()
    if errors:
        raise errors[0]
    return results[0]
