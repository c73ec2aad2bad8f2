"""What a user types or saves is read, or else refused with an InputError that says where the fault is."""

import math
import tomllib

import pytest
from hypothesis import given
from hypothesis import strategies as st

from structural import InputError
from studies import converge_table, load_case
from studies.cases import case_toml
from studies.cases.survey import read_survey
from tests.properties.damage import damaged, retyped
from tests.properties.seeded import seeded

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

SETTINGS = (
    "name=Tower",
    "monument.profile=[[0, 190], [47, 122], [105, 0]]",
    "ramps.layout=adaptive",
    "ramps.grade=7",
    "material.youngs_modulus=30 GPa",
    "materials.backfill.like=granite",
    "stages.heights=[20, 45]",
    "mesh.size=30",
    'supports.fixed=["base"]',
    "logistics.repair=[5 min, 12 min]",
    "voids.hall.x=[-3, 3]",
    "voids.hall.y=[-2, 2]",
    "voids.hall.z=[20, 26]",
    "foundation.depth=50",
    "knoll={x=[-40, 40], y=[-30, 30], height=7}",
    "probes.mid=[0, 0, 50]",
)
CASE = load_case("khufu", SETTINGS)
SERIES = "size (m),cells,settlement (mm)\n4,1000,2.6\n2,8000,2.15\n1,64000,2.0375\n"
SURVEY = "course;thickness (cm)\n1;148,5\n2;124\n3;103,5\n4;71\n5;69,5\n"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("damaged")


def outcome(read, path, content):
    """Return what is read, or None after a refusal that names the file."""
    path.write_bytes(content)
    try:
        return read(path)
    except InputError as error:
        refusal = str(error)
    assert path.name in refusal
    return None


def assert_repeatable(case, folder):
    (folder / "again.toml").write_text(text := case_toml(case), encoding="utf-8")
    assert tomllib.loads(case_toml(load_case(folder / "again.toml"))) == tomllib.loads(text)


@seeded(120)
@given(damaged(case_toml(CASE).encode(), ".toml"))
def test_a_damaged_case_is_refused_or_can_be_written_and_read_again(folder, content):
    if case := outcome(load_case, folder / "case.toml", content):
        assert_repeatable(case, folder)


@seeded(120)
@given(st.sampled_from(SETTINGS).flatmap(retyped))
def test_a_mistyped_setting_is_refused_or_gives_a_case_that_can_be_repeated(folder, setting):
    try:
        case = load_case("khufu", [*SETTINGS, setting])
    except InputError:
        return
    assert_repeatable(case, folder)


@seeded(15)
@given(damaged(SERIES.encode(), ".csv"))
def test_a_damaged_convergence_table_is_refused_or_judged_on_positive_sizes(folder, content):
    def judge(path):
        return converge_table(path, out=folder / "study", overwrite=True)

    if study := outcome(judge, folder / "series.csv", content):
        assert all(0 < level.size < math.inf for level in study.levels)


@seeded(200)
@given(damaged(SURVEY.encode(), ".csv"))
def test_a_damaged_survey_is_refused_or_gives_courses_that_fit_the_monument(folder, content):
    monument = CASE.monument.build()
    if survey := outcome(lambda path: read_survey(path, monument), folder / "survey.csv", content):
        assert survey.thickness.min() > 0
        assert survey.thickness.sum() < 1.02 * monument.height
