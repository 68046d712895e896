"""What a queue provides. In kernels it is a NamedTuple, one view for each worker."""

from typing import Any, Protocol


def push(queue: Any, task: int, priority: float) -> None:
    """Set a task's priority. A priority of 0 takes it out of the queue."""


def pop(queue: Any) -> Any:
    """Take an urgent task, or return NONE if this worker can find none."""


def upcoming(queue: Any) -> Any:
    """Return a task that is likely to be popped soon, or NONE. It changes no later pop."""


def release(queue: Any, task: int, updates: int) -> Any:
    """Hand back a task that has run, so it can be pushed again. Say if it had any priority."""


class Queue(Protocol):
    """The Python side of a queue, built from (tasks, tol, options)."""

    views: list[Any]

    def clear(self, seed: int, cycling: bool = False) -> None:
        """Take out every task, and restart any random choices from `seed`.

        `cycling` says that only a stubborn patch is left, where order counts for more than speed.
        """
