"""Frames become a GIF or an MP4, one at a time, so that a long film takes no more memory than a short one."""

import shutil
import subprocess
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import chain
from pathlib import Path
from tempfile import TemporaryFile
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray
from PIL import GifImagePlugin, Image, ImageChops

from structural.errors import InputError, MachineError
from studies.io.folders import replacing

Frame: TypeAlias = NDArray[np.uint8]
"""Red, green and blue, of shape (rows, columns, 3)."""

MOVIE_SUFFIXES = (".mp4", ".gif")

_SLOWEST, _FASTEST = 0.1, 50  # frames a second; browsers slow down a GIF that is any faster
_CURE = "On Debian or Ubuntu: sudo apt-get install ffmpeg. A .gif needs no ffmpeg."
_H264 = (
    *("-vf", "pad=ceil(iw/2)*2:ceil(ih/2)*2:color=white,scale=out_color_matrix=bt709"),
    *("-c:v", "libx264", "-preset", "veryfast", "-crf", "20", "-pix_fmt", "yuv420p"),
    *("-colorspace", "bt709", "-color_primaries", "bt709", "-color_trc", "iec61966-2-1"),
    *("-movflags", "+faststart", "-f", "mp4"),
)


def check_movie(path: str | Path, fps: float | None = None) -> None:
    """Refuse, before any frame is drawn, a film that could not be written."""
    path = Path(path)
    if path.suffix.lower() not in MOVIE_SUFFIXES:
        raise InputError(f"{path} names no kind of film. End it with .mp4 or .gif.")
    if fps is not None and not _SLOWEST <= fps <= _FASTEST:
        raise InputError(f"A film cannot play at {fps:g} frames a second. Give {_SLOWEST} to {_FASTEST}.")
    if path.suffix.lower() == ".mp4":
        _ffmpeg()


def write_movie(path: str | Path, frames: Iterable[Frame], fps: float) -> None:
    """Write frames of one size as a GIF that loops, or as H.264 in MP4, whole or not at all.

    An MP4 with an odd number of rows or columns gains a white one. A file already at `path` is replaced.
    """
    path = Path(path)
    check_movie(path, fps)
    rest = iter(frames)
    first = next(rest, None)
    if first is None:
        raise InputError(f"There is no frame to put in {path}. Give at least one.")
    write = _write_gif if path.suffix.lower() == ".gif" else _write_mp4
    with replacing(path) as scratch:
        write(scratch, _alike(chain([first], rest), (*first.shape[:2], 3)), fps)


def _alike(frames: Iterable[Frame], shape: tuple[int, ...]) -> Iterator[Frame]:
    for number, frame in enumerate(frames, start=1):
        if frame.shape != shape or frame.dtype != np.uint8:
            raise InputError(
                f"Frame {number} is {frame.dtype} of shape {frame.shape}. Give uint8 of shape {shape}."
            )
        yield frame


def _write_gif(path: Path, frames: Iterator[Frame], fps: float) -> None:
    """Write the rectangle in which each frame differs from the last, with a palette of its own."""
    shown = None
    with path.open("wb") as file:
        for number, frame in enumerate(frames):
            image = Image.fromarray(frame)
            if shown is None:
                file.writelines(GifImagePlugin.getheader(image.convert("P"), info={"loop": 0})[0])
                box = (0, 0, *image.size)
            else:
                box = ImageChops.difference(image, shown).getbbox() or (0, 0, 1, 1)
            patch = _paletted(image.crop(box))
            hundredths = round(100 * (number + 1) / fps) - round(100 * number / fps)  # a GIF's unit of time
            file.writelines(
                GifImagePlugin.getdata(
                    patch, box[:2], duration=10 * hundredths, disposal=1, include_color_table=True
                )
            )
            shown = image
        file.write(b";")


def _paletted(image: Image.Image) -> Image.Image:
    """Choose 256 colours that leave no pixel far off, then move each to the mean of its pixels.

    Without that one step of k-means, a flat area changes its hue from frame to frame.
    """
    enough = image.width * image.height + 1  # k-means stops once fewer pixels than this change colour
    return image.quantize(method=Image.Quantize.MAXCOVERAGE, kmeans=enough)


def _write_mp4(path: Path, frames: Iterator[Frame], fps: float) -> None:
    first = next(frames)
    rows, columns, _ = first.shape
    command = [
        *(_ffmpeg(), "-y", "-loglevel", "error"),
        *("-f", "rawvideo", "-pix_fmt", "rgb24", "-s", f"{columns}x{rows}", "-r", f"{fps:g}", "-i", "pipe:0"),
        *_H264,
        f"file:{path.absolute()}",  # so that no name is taken for an option or a protocol
    ]
    with TemporaryFile() as log:
        ffmpeg = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=log, stderr=log)
        assert ffmpeg.stdin is not None
        try:
            with suppress(BrokenPipeError):  # ffmpeg has stopped, and its log says why
                ffmpeg.stdin.writelines(frame.tobytes() for frame in chain([first], frames))
        except BaseException:
            ffmpeg.kill()
            raise
        finally:
            ffmpeg.communicate()
        if ffmpeg.returncode:
            log.seek(0)
            reason = " ".join(log.read(500).decode(errors="replace").split()) or "it gave no reason"
            raise MachineError(
                f"ffmpeg could not write the film: {reason.rstrip('.')}. "
                "Check the folder, the disk's room and that ffmpeg has libx264, or ask for a .gif."
            )


def _ffmpeg() -> str:
    program = shutil.which("ffmpeg")
    if program is None:
        raise MachineError(f"An MP4 needs ffmpeg, which is not on the PATH. {_CURE}")
    return program
