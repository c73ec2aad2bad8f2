import json
from pathlib import Path

import pytest

from studies.reports.checks import Companion, convergence_check, headline_bar, read_companion, solver_check


def study(*, converged=True, refine="mesh", changes=()):
    metric = {"values": [1.9, 1.98, 2.0], "gci": 0.004, "judged": True}
    content = {
        "converged": converged,
        "refine": refine,
        "case": {},
        "tolerance": 0.01,
        "levels": [{"in_equilibrium": True}] * 3,
        "metrics": {"max_settlement_mm": metric | {"verdict": "converged" if converged else "diverging"}},
    }
    return Companion(Path(), content, None if changes is None else list(changes))


@pytest.mark.parametrize(
    ("settlement", "found", "status", "words"),
    [
        (1.99, study(), "passed", "0.900 %"),  # 0.5 % from the finest level, and its 0.4 %
        (1.9, study(), "partly", "5.40 %"),
        (2.0, study(converged=False), "failed", "diverging"),
        (2.0, study(refine="lifts"), "not checked", "in the mesh"),
        (2.0, study(changes=None), "not checked", "records no case"),
    ],
)
def test_convergence_is_judged_for_the_runs_own_mesh(settlement, found, status, words):
    check = convergence_check({"case": {}, "stages": [{"max_settlement_mm": settlement}]}, found)
    assert check.status == status
    assert words in check.text


@pytest.mark.parametrize(
    ("solver", "agree", "status"), [("a", True, "passed"), ("c", True, "partly"), ("a", False, "failed")]
)
def test_a_comparison_counts_only_with_the_runs_solver(solver, agree, status):
    content = {
        "agree": agree,
        "solvers": [{"name": "a"}, {"name": "b"}],
        "tolerances": {"stress": 1e-5},
        "pairs": [{"solvers": ["a", "b"], "agree": agree, "stress": 1e-9 if agree else 1.0}],
    }
    assert solver_check({"solver": solver}, Companion(Path(), content, [])).status == status


@pytest.mark.parametrize(
    ("name", "case", "keys"),
    [
        ("convergence", {"name": "other", "mesh": {"size": 9}}, []),
        ("convergence", {"stages": {"lifts": 5}}, ["stages.lifts"]),
        ("verify", {"mesh": {"size": 9, "edge_size": 5}}, ["mesh.size"]),
        ("verify", {"material": {"youngs_modulus": "35 GPa"}, "logistics": {"friction": 0.3}}, []),
        ("schedule", {"material": {"density": 2000}, "monument": {"height": None}}, []),
        ("schedule", {"logistics": {"friction": 0.3}}, ["logistics.friction"]),
    ],
)
def test_only_keys_that_matter_make_a_different_case(tmp_path, name, case, keys):
    content = {"format": 1, "case": case} | ({"refine": "mesh"} if name == "convergence" else {})
    (tmp_path / f"{name}.json").write_text(json.dumps(content))
    assert [change.key for change in read_companion(tmp_path, name, {}).changes] == keys


def test_a_released_run_without_a_verdict_gets_no_bar_from_a_new_study():
    found = study()
    found.content.update(
        needs=["mesh"], bars={"stability_factor": {"value": 3.0, "error": 0.1, "covers": ["mesh"]}}
    )
    summary = {"case": {}, "stages": [{"max_settlement_mm": 2.0}]}
    assert headline_bar(summary, found, "stability_factor", None) == (None, "no error bar")
