"""What a back end hands to the lowering for each solve."""

from dataclasses import dataclass, field
from typing import Any

from ..design.solves import Solve
from ..symbolic.expressions import Expr


@dataclass(frozen=True)
class SolveCode:
    """How a back end carries out one solve inside NAME_step.

    For a solve named S, `members` go into the struct S_work of NAME_t, and `definitions` go into
    NAME.c. They define yl_set_up_S(self), which NAME_init calls, and yl_solve_S(self), which
    returns 0 or else the failure's code, counted from 1.
    """

    solve: Solve
    members: str
    definitions: str
    # Floats in S_work that are written before the solve, and those that hold the answer after it.
    data: dict[str, Expr]
    answer: list[str]
    summary: dict[str, Any]
    # Headers and sources that NAME.c includes, by relative path.
    includes: tuple[str, ...] = ()
    # A statement that zeroes the answer. Without one, the step reads it only after a success.
    clear: str = ""
    # Whether there is a yl_forget_S(self), for when a solve is skipped or a step is bad.
    warm_starts: bool = False
    # Whether there is a yl_resume_S(self), which undoes that if the solve only ran out of time.
    resumes: bool = False
    # Whether yl_set_up_S returns an int, which is 0 for success.
    set_up_can_fail: bool = False
    warnings: list[str] = field(default_factory=list)
