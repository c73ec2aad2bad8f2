"""The record of a run: its model and each stage's increment, from which every other result derives."""

import json
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass
from io import BytesIO
from math import isfinite
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import ConfigDict, NonNegativeFloat, TypeAdapter, ValidationError, with_config

from structural.contact import JointState
from structural.errors import InputError
from structural.jointed import Joints
from structural.joints import JointLaw
from structural.loads import WEIGHT
from structural.materials import Material
from structural.mesh import Mesh
from structural.model import Fall
from structural.staged_model import StagedModel
from structural.stages import Mode, Stage
from structural.states import Increment
from studies.io.folders import later_release, replacing, write_json
from studies.results.conditions import StoredLoad, StoredSupport, read_conditions, stored_conditions

FORMAT = 3
_BONDED = 2  # the format of a model without joints, which releases that know none can read too
MODEL, MESH, INCREMENTS = "model.json", "mesh.npz", "increments"
_NESTED: dict[str, Any] = {
    "joints": JointState,
    "fall": Fall,
}  # the parts of an increment with arrays of their own

_DAMAGE = (  # what json, zipfile, NumPy and plain code raise on content that is not what they expect
    *(ValueError, LookupError, TypeError, AttributeError, ArithmeticError, RuntimeError, EOFError),
    *(IsADirectoryError, zipfile.BadZipFile, zlib.error),
)


@dataclass
class _StoredRegion:
    name: str
    volume_m3: float
    material: Material


@dataclass
class _StoredJoints:
    blocks: tuple[str, ...]
    laws: tuple[JointLaw, ...]
    supports: tuple[str, ...]


@with_config(ConfigDict(allow_inf_nan=False))
@dataclass
class _StoredModel:
    gravity: NonNegativeFloat
    mode: Mode
    regions: tuple[_StoredRegion, ...]
    stages: tuple[Stage, ...]
    notices: tuple[str, ...] = ()
    supports: tuple[StoredSupport, ...] = ()
    loads: tuple[StoredLoad, ...] = ()
    groups: tuple[str, ...] = ()
    joints: _StoredJoints | None = None


def write_model(folder: Path, staged: StagedModel) -> None:
    """Write the mesh with its supports, and the regions and stages that go with it."""
    mesh = staged.mesh
    arrays = {"nodes": mesh.nodes, "cells": mesh.cells, "region": mesh.region, "fixed": staged.fixed}
    conditions = stored_conditions(staged, arrays) | {"groups": list(staged.groups)}
    arrays |= {f"group{number}": cells for number, cells in enumerate(staged.groups.values())}
    if joints := staged.joints:
        arrays["block"] = joints.block
        conditions["joints"] = asdict(_StoredJoints(joints.names, joints.laws, joints.supports))
    write_arrays(folder / MESH, **arrays)
    regions = [
        {"name": name, "volume_m3": volume, "material": asdict(staged.material(number))}
        for number, (name, volume) in enumerate(zip(mesh.region_names, mesh.region_volumes, strict=True))
    ]
    stages = [asdict(stage, dict_factory=_without_infinities) for stage in staged.stages]
    content = {
        "format": FORMAT if joints else _BONDED,
        "gravity": staged.gravity,
        "mode": staged.mode,
        "notices": staged.notices,
    }
    write_json(folder / MODEL, content | {"regions": regions, "stages": stages} | conditions)


def read_model(folder: Path) -> StagedModel:
    """Return the model that `write_model` stored."""
    content = read_json(folder / MODEL, FORMAT)
    with reading(folder / MODEL):
        model = TypeAdapter(_StoredModel).validate_python(content)
        materials = {region.name: region.material for region in model.regions}
        volumes = tuple(region.volume_m3 for region in model.regions)
    with reading(folder / MESH):
        arrays = read_arrays(folder / MESH)
        mesh = Mesh(arrays["nodes"], arrays["cells"], arrays["region"], tuple(materials), volumes)
        fixed = arrays["fixed"]
        conditions = read_conditions(model.supports, model.loads, arrays)
        groups = {name: arrays[f"group{number}"] for number, name in enumerate(model.groups)}
        joints = Joints(arrays["block"], *vars(model.joints).values()) if model.joints else None
    with reading(folder / MODEL):
        built = sorted(region.name for stage in model.stages for region in stage.regions)
        if mesh.region.max() >= len(materials) or built != sorted(region.name for region in model.regions):
            raise ValueError(f"its stages, its regions and those of {MESH} differ")
        if not model.loads and not all(stage.regions or stage.removed for stage in model.stages):
            raise ValueError("a stage adds nothing")
        if joints and (len(joints.laws), len(joints.names)) != (len(materials), joints.block.max() + 1):
            raise ValueError(f"its blocks and those of {MESH} differ")
        settings = model.gravity, model.mode, model.notices
        return StagedModel(mesh, model.stages, materials, fixed, *settings, *conditions, groups, joints)


def increment_path(folder: Path, index: int, combination: int | None = None) -> Path:
    """Return the file of the stage numbered `index` from 0, or of that stage in a solved combination."""
    return (
        folder / INCREMENTS / f"{index + 1:03d}{'' if combination is None else f'-{combination + 1:03d}'}.npz"
    )


def write_increment(folder: Path, index: int, increment: Increment, combination: int | None = None) -> None:
    """Write one stage's increment in double precision."""
    (folder / INCREMENTS).mkdir(exist_ok=True)
    arrays: dict[str, Any] = {}
    for case, part in increment.by_case.items():
        prefix = "" if case == WEIGHT else f"{case.encode().hex()}."
        known = {name: value for name, value in vars(part).items() if value is not None and name != "parts"}
        for name in _NESTED.keys() & known.keys():
            known |= {f"{name}-{key}": value for key, value in vars(known.pop(name)).items()}
        arrays |= {prefix + name: value for name, value in known.items()}
    write_arrays(increment_path(folder, index, combination), **arrays)


def read_increment(folder: Path, index: int, mesh: Mesh, combination: int | None = None) -> Increment:
    """Return the increment that `write_increment` stored, which is on the `mesh` that the solver had."""
    path = increment_path(folder, index, combination)
    with reading(path):
        parts: dict[str, dict[str, Any]] = {}
        for key, value in read_arrays(path).items():
            case, _, name = key.rpartition(".")
            parts.setdefault(bytes.fromhex(case).decode() or WEIGHT, {})[name] = (
                value if value.ndim else value.item()
            )
        if not parts or any(part["displacement"].shape != mesh.nodes.shape for part in parts.values()):
            raise ValueError(f"it belongs to another mesh than {MESH}")
        return Increment.of_parts({case: _increment(part) for case, part in parts.items()})


def _increment(arrays: dict[str, Any]) -> Increment:
    for name, kind in _NESTED.items():
        if keys := [key for key in arrays if key.startswith(f"{name}-")]:
            arrays[name] = kind(**{key.partition("-")[2]: arrays.pop(key) for key in keys})
    return Increment(**arrays)


def whole_increments(
    folder: Path, staged: StagedModel, combination: int | None = None
) -> Iterator[Increment]:
    """Yield the increments of an unfinished run, up to the first that is missing or damaged."""
    with suppress(InputError):
        for index in range(len(staged.stages)):
            yield read_increment(folder, index, staged.model.mesh, combination)


def read_json(path: Path, latest_format: int) -> dict[str, Any]:
    """Return the content of a result file, unless its format is a later one."""
    with reading(path):
        content: dict[str, Any] = json.loads(path.read_text(encoding="utf-8"))
        later = content["format"] > latest_format
    if later:
        raise later_release(path.parent)
    return content


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Turn whatever a missing or damaged result file raises into a message."""
    try:
        yield
    except (FileNotFoundError, NotADirectoryError):
        raise InputError(f"{path} is missing. Name a folder in which seked run has finished.") from None
    except _DAMAGE as error:
        raise InputError(
            f"{path} is damaged ({_fault(error)}). Restore it, or run its case.toml again."
        ) from None


def _fault(error: Exception) -> str:
    if isinstance(error, ValidationError):
        first = error.errors()[0]
        return f"{'.'.join(map(str, first['loc']))}: {first['msg']}"
    return f"it lacks {error}" if isinstance(error, KeyError) else str(error)


def read_arrays(path: Path) -> dict[str, Any]:
    """Unlike `np.load`, pass each array's checksum before trusting the size that it announces."""
    with zipfile.ZipFile(BytesIO(path.read_bytes())) as archive:
        return {
            name.removesuffix(".npy"): np.load(BytesIO(archive.read(name))) for name in archive.namelist()
        }


def write_arrays(path: Path, **arrays: Any) -> None:
    """Write arrays by name, whole or not at all."""
    with replacing(path) as scratch:
        np.savez(scratch, **arrays)


def _without_infinities(items: list[tuple[str, Any]]) -> dict[str, Any]:
    return {key: value for key, value in items if not isinstance(value, float) or isfinite(value)}
