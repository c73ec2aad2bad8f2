"""What a section of the benchmark finds, and its Markdown."""

import operator
from collections.abc import Sequence
from dataclasses import dataclass, field

from tests.benchmarks.solves import Solve

_SENSES = {"at least": operator.ge, "at most": operator.le, "under": operator.lt}


@dataclass(frozen=True)
class Target:
    """`value` is None if something that it needs was not measured."""

    name: str
    value: float | None
    sense: str
    bound: float

    @property
    def verdict(self) -> str:
        if self.value is None:
            return "not measured"
        return "met" if _SENSES[self.sense](self.value, self.bound) else "missed"


@dataclass(frozen=True)
class Findings:
    """`figures` are the rows of a further table, by column heading. A `fault` fails the benchmark."""

    solves: Sequence[Solve] = ()
    targets: Sequence[Target] = ()
    figures: Sequence[dict[str, object]] = field(default_factory=list)
    fault: str = ""

    @property
    def sound(self) -> bool:
        return not self.fault and all(solve.outcome != "failed" for solve in self.solves)


def markdown(title: str, findings: Findings) -> str:
    """Return a section's heading, its tables and its notes."""
    targets = [
        {"Target": t.name, "Measured": t.value, "Needed": f"{t.sense} {t.bound:g}", "Verdict": t.verdict}
        for t in findings.targets
    ]
    tables = [_table(rows) for rows in (list(map(_row, findings.solves)), findings.figures, targets) if rows]
    notes = [f"{solve.program}, {solve.outcome}: {solve.note}" for solve in findings.solves if solve.note]
    return "\n\n".join(filter(None, [f"## {title}", *tables, *notes, findings.fault])) + "\n"


def _row(solve: Solve) -> dict[str, object]:
    seconds, memory = _cell(solve.seconds), _cell(solve.peak_bytes and solve.peak_bytes / 1e9)
    if solve.outcome == "stopped":
        seconds, memory = f"slower than {seconds}", f"at least {memory}"
    return {
        "Program": f"{solve.program} {solve.version}".strip(),
        "Problem": solve.stone,
        "Nodes": solve.nodes,
        "Time, s": solve.outcome if solve.outcome in ("absent", "failed") else seconds,
        "Memory, GB": memory,
        "Iterations": solve.iterations,
        "Residual": solve.residual,
        "Difference": solve.difference,
    }


def _table(rows: Sequence[dict[str, object]]) -> str:
    lines = [list(rows[0]), ["---"] * len(rows[0]), *(map(_cell, row.values()) for row in rows)]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def _cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.3g}" if value < 100 else f"{value:,.0f}"
    if isinstance(value, int):
        return f"{value:,}"
    return "–" if value is None else str(value)
