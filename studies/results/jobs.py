"""A command's work in its result folder: it works alone, replaces nothing unasked, and can be resumed."""

import json
import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass, field, replace
from importlib.metadata import version
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter

from structural.errors import InputError
from structural.progress import Progress, silent
from studies.cases import Case
from studies.cases.case_file import recorded_tables, recorded_toml, with_later_keys
from studies.cases.model_file import model_files
from studies.io.compiling import telling_of_compilation
from studies.io.folders import (
    RESULTS,
    claim_folder,
    later_release,
    locked,
    refuse_clash,
    remove_scraps,
    write_bytes,
    write_json,
    write_text,
)

CASE = "case.toml"
_CHANGES_SHOWN = 5

FORMAT = 1
STATUS = "status.json"


@dataclass(frozen=True)
class Task:
    """What a command is asked to do, and the files that it writes."""

    command: str
    label: str  # names a new folder
    files: Sequence[str]  # patterns within the folder
    case: Case | None = None
    options: Mapping[str, Any] = field(default_factory=dict)  # all else that decides the numbers, as JSON
    resumable: bool = False
    as_given: bool = False  # whether the case is kept without its defaults

    @property
    def case_file(self) -> str:
        """The name of the resolved case. Each command has its own, so that they can share a folder."""
        return CASE if self.command == "run" else f"{self.command}.toml"

    @property
    def patterns(self) -> list[str]:
        """Every file that the command writes, apart from its status."""
        return [*self.files, *([self.case_file] if self.case else [])]

    def description(self) -> dict[str, Any]:
        """Return the task as status.json holds it."""
        case = {"case": recorded_tables(self.case, as_given=self.as_given)} if self.case else {}
        return json.loads(json.dumps({"seked": version("seked"), **self.options, **case}))


@dataclass(frozen=True)
class Status:
    """One command's work in a folder."""

    complete: bool = False
    task: Mapping[str, Any] | None = None  # all that decides the numbers; None while files are being replaced
    so_far: Mapping[str, Any] = field(default_factory=dict)  # what the command needs in order to go on


@dataclass
class Job:
    """A task at work in its folder."""

    folder: Path
    task: Task
    status: Status | None = None  # None for as long as the folder holds an earlier job's files
    resumed: bool = False  # whether the pieces in the folder can be taken up
    begun: bool = False

    def begin(self) -> None:
        """Replace any earlier job's files. Call it before writing, once there is a result for their place."""
        if self.status is None:
            self._record(Status())
            for path in self.written():
                if path.name != self.task.case_file:  # which may be the only copy of this job's own case
                    path.unlink()
        self._record(replace(self.status or Status(), complete=False, task=self.task.description()))
        if self.task.case:
            keep_model_files(self.task.case, self.folder)
            text = recorded_toml(self.task.case, as_given=self.task.as_given)
            write_text(self.folder / self.task.case_file, text)
        self.begun = True

    def remember(self, **so_far: Any) -> None:
        """Keep values for a job that resumes this one, which finds them in `status.so_far`."""
        self._record(replace(self.status or Status(), so_far=so_far))

    def finish(self) -> None:
        """Mark the folder's files as whole."""
        self._record(replace(self.status or Status(), complete=True, so_far={}))

    def written(self) -> list[Path]:
        """Return the task's files that are in the folder."""
        return [
            path for pattern in self.task.patterns for path in self.folder.glob(pattern) if path.is_file()
        ]

    def _record(self, status: Status) -> None:
        write_status(self.folder, self.task.command, status)
        self.status = status


@contextmanager
def working_on(
    task: Task,
    out: str | Path | None,
    *,
    overwrite: bool = False,
    resume: bool = False,
    progress: Progress = silent,
) -> Iterator[Job]:
    """Yield a job in `out`, or in a new folder under results/. It is complete if the block ends well.

    With `resume` the job takes up the same task's pieces in `out`, or else in the latest unfinished folder
    under results/. If `out` holds none, it starts from the beginning.
    """
    if overwrite and resume:
        raise InputError("--resume keeps a folder's results, and --overwrite replaces them. Give only one.")
    if resume and out is None:
        out = _latest_unfinished(task)
    wanted = Path(out) if out is not None else RESULTS / task.label
    new_parents = [parent for parent in wanted.parents if not os.path.lexists(parent)]
    is_new = out is None or not wanted.exists()
    job = Job(claim_folder(out, task.label), task)
    try:
        with locked(job.folder), telling_of_compilation(progress):
            is_first = task.command not in read_statuses(job.folder)
            _admit(job, overwrite, resume, progress)
            before = set(job.folder.iterdir())
            try:
                yield job
            except BaseException:
                with suppress(OSError):
                    _leave_unfinished(job, progress, idle=is_first and set(job.folder.iterdir()) <= before)
                raise
            job.finish()
    finally:
        if is_new:
            with suppress(OSError):
                for folder in [job.folder, *new_parents]:
                    folder.rmdir()  # only if it is still empty


def keep_model_files(case: Case, folder: Path) -> None:
    """Copy the case's files. A copy's name holds a digest, so commands can share it, and none removes it."""
    for name, content in model_files(case).values():
        write_bytes(folder / name, content)


def _admit(job: Job, overwrite: bool, resume: bool, progress: Progress) -> None:
    """Refuse a job that may not work in its folder, and give any other its status."""
    task, folder = job.task, job.folder
    earlier = read_statuses(folder).get(task.command)
    if resume and earlier and earlier.task and job.written():
        _refuse_changes(folder, earlier, task)
        job.status, job.resumed = earlier, True
        progress(f"{folder} is complete already" if earlier.complete else f"Resuming {folder}")
    elif not (overwrite or (resume and earlier)):
        unfinished = task.resumable and earlier is not None and not earlier.complete
        refuse_clash(folder, [Path(pattern).parts[0] for pattern in task.patterns], resumable=unfinished)
    remove_scraps(folder, [STATUS, *task.patterns])
    if resume and not job.resumed:
        progress(f"{folder} holds nothing to resume: starting from the beginning")
    if not job.written():
        job.status = Status(task=task.description())
        write_status(folder, task.command, job.status)


def _refuse_changes(folder: Path, earlier: Status, task: Task) -> None:
    if found := list(changes(_as_of_today(earlier.task or {}), _as_of_today(task.description()))):
        more = [f"{len(found) - _CHANGES_SHOWN} more"] if len(found) > _CHANGES_SHOWN else []
        raise InputError(
            f"Cannot resume {folder}, since the case or the options have changed: "
            f"{'; '.join([*found[:_CHANGES_SHOWN], *more])}. Repeat the first command (its case is "
            f"{folder / task.case_file}), or start afresh in another folder with --out."
        )


def _as_of_today(task: Mapping[str, Any]) -> Mapping[str, Any]:
    return {**task, "case": with_later_keys(task["case"])} if isinstance(task.get("case"), dict) else task


def _leave_unfinished(job: Job, progress: Progress, *, idle: bool) -> None:
    """Withdraw the status of an `idle` job. One that left anything, if only a deck, must stay resumable."""
    if job.status is None or job.status.complete:
        return
    if idle:
        write_status(job.folder, job.task.command, None)
    elif job.task.resumable and job.written():
        progress(f"What is finished is kept. To go on, repeat the command with --resume --out {job.folder}")


def _latest_unfinished(task: Task) -> Path:
    """Return the newest unfinished folder of this task, or else of this name, which will be refused."""
    found = []
    for folder in RESULTS.glob(f"{task.label}-[0-9]*"):
        with suppress(InputError, OSError):
            if (status := read_statuses(folder).get(task.command)) and not status.complete:
                found.append((status.task == task.description(), folder))
    if not found:
        raise InputError(
            f"{RESULTS}/ holds no unfinished `seked {task.command}` of this case. "
            "Name its folder with --out, or leave out --resume."
        )
    return max(found)[1]


def read_statuses(folder: Path) -> dict[str, Status]:
    """Return the status of each command that has worked in `folder`."""
    path = folder / STATUS
    try:
        content = json.loads(path.read_text(encoding="utf-8"))
        if content["format"] > FORMAT:
            raise later_release(folder)
        return TypeAdapter(dict[str, Status]).validate_python(content["commands"])
    except InputError:
        raise
    except (FileNotFoundError, NotADirectoryError):
        return {}
    except (ValueError, LookupError, TypeError, RecursionError, IsADirectoryError):
        raise InputError(
            f"{path} is damaged, or is not seked's. Move it away, or choose another folder with --out."
        ) from None


def write_status(folder: Path, command: str, status: Status | None) -> None:
    """Record one command's status beside the others'. None removes it."""
    statuses = {name: each for name, each in (read_statuses(folder) | {command: status}).items() if each}
    if not statuses:
        (folder / STATUS).unlink(missing_ok=True)
        return
    complete = all(each.complete for each in statuses.values())
    commands = {name: asdict(each) for name, each in statuses.items()}
    write_json(folder / STATUS, {"format": FORMAT, "complete": complete, "commands": commands})


def changes(then: Any, now: Any, key: str = "") -> Iterator[str]:
    """Yield a phrase for each value that differs between two tasks, such as "solver was 'a' and is 'b'"."""
    if isinstance(then, Mapping) and isinstance(now, Mapping):
        for name in {**then, **now}:
            yield from changes(then.get(name), now.get(name), f"{key}.{name}" if key else name)
    elif then != now:
        key, was, is_now = key.removeprefix("case."), _shown(then), _shown(now)
        yield f"{key} was {was} and is now {is_now}" if len(was + is_now) < 80 else f"{key} has changed"


def _shown(value: Any) -> str:
    return "left out" if value is None else json.dumps(value, ensure_ascii=False)
