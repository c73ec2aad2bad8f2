"""Scratch folders and outside programs that do not outlive this process, even if it is killed."""

import shlex
import subprocess
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory


@contextmanager
def if_killed(*commands: Sequence[str], environment: Mapping[str, str] | None = None) -> Iterator[None]:
    """Have the commands run, one after another, if this process dies within the block.

    A shell waits on a pipe that only our death closes. Its own session keeps our signals from it.
    """
    script = f"read -r _; {'; '.join(map(shlex.join, commands))}"
    with subprocess.Popen(
        ["/bin/sh", "-c", script],
        cwd="/",
        env=environment,
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        start_new_session=True,
    ) as shell:
        try:
            yield
        finally:
            shell.kill()


@contextmanager
def scratch_folder(prefix: str = "seked-", within: str | Path | None = None) -> Iterator[Path]:
    """Yield a new folder, by default in TMPDIR. It is removed when the block ends or this process dies."""
    with TemporaryDirectory(prefix=prefix, dir=within) as name:
        remove = ["rm", "-rf", "--", str(Path(name).absolute())]
        with if_killed(remove, ["sleep", "3"], remove):  # a program that is being stopped may still write
            yield Path(name)
