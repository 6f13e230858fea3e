"""The course that damage has taken, in a few numbers: what the forecast needs of a long history."""

from dataclasses import dataclass

__all__ = ["Course", "Mark"]

# Spread is the log of the median band's rise. From here on, 16 %, damage counts as spreading.
SPREADING = 0.15
_RUNG = 0.025
_MAX_RUNGS = 160
_MAX_MARKS = 48


@dataclass(frozen=True, slots=True)
class Mark:
    """Spreading damage at one running time, and how long its latter half took to come.

    `stepped` says that most of it came between two snapshots.
    """

    running_h: float
    spread: float
    doubling_h: float
    stepped: bool = False


@dataclass(frozen=True, slots=True)
class Course:
    """`under_h[i]` is when the spread was last under rung i + 1, for the rungs it is now above.

    `marks` keeps every `stride`-th of the `count` marks so far. Should this part fail, they show
    how fast its kind goes.
    """

    running_h: float = 0.0
    # When the warning that stands now began.
    onset_h: float | None = None
    under_h: tuple[float, ...] = ()
    now: Mark | None = None
    marks: tuple[Mark, ...] = ()
    stride: int = 1
    count: int = 0

    @property
    def damaged_h(self) -> float | None:
        return None if self.onset_h is None else self.running_h - self.onset_h

    def after(self, running_h: float, spread: float, damaged: bool) -> "Course":
        rungs = min(max(int(spread / _RUNG), 0), _MAX_RUNGS)
        under_h = (*self.under_h, *(self.running_h,) * rungs)[:rungs]
        if not damaged:
            return Course(running_h, None, under_h)
        onset_h = running_h if self.onset_h is None else self.onset_h
        if spread < SPREADING:
            return Course(running_h, onset_h, under_h, None, self.marks, self.stride, self.count)
        stepped = under_h[rungs // 4] == under_h[rungs * 3 // 4]
        now = Mark(running_h, spread, running_h - under_h[rungs // 2 - 1], stepped)
        marks, stride = self.marks, self.stride
        if self.count % stride == 0:
            marks = (*marks, now)
        if len(marks) > _MAX_MARKS:
            marks, stride = marks[::2], stride * 2
        return Course(running_h, onset_h, under_h, now, marks, stride, self.count + 1)
