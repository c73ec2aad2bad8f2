import pytest

from structural.errors import InputError
from structural.geometry.monument import pyramid
from studies.cases.survey import read_survey

MONUMENT = pyramid(100, 60)


def read(tmp_path, text):
    path = tmp_path / "survey.csv"
    path.write_text(text.replace(" | ", "\n"), encoding="utf-8")
    return read_survey(path, MONUMENT)


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("course,thickness_m | 1,0.9 | 2,0.6 | 3,0.7", None),
        ("Course;Thickness (cm) | 3;70,0 | 2;60,0 | 1;90,0", None),
        ("course,top [mm] | 1,900 | 2,1500 | 3,2200", None),
        ("course,bed_m | 1,0 | 2,0.9 | 3,1.5 | 4,2.2", None),
        ("course,level/m | 0,0 | 1,0.9 | 2,1.5 | 3,2.2", None),
        ("top_m | 2.2 | 1.5 | 0.9", None),
        ("course,level (m) | 1,0.9 | 2,1.5 | 3,2.2", "top of each course"),
        ("course,thickness | 1,90 | 2,60 | 3,70", "read in cm"),
        ("course,thickness | 1,35.433 | 2,23.622 | 3,27.559", "read in in"),
        ("course,height_m | 1,0.9 | 2,0.6 | 3,0.7", "as the thickness"),
        ("course,height_m | 1,0.9 | 2,1.5 | 3,2.2", "as the level"),
        ("thickness (cubits) | 1.7189 | 1.1459 | 1.3369", "lowest course"),
    ],
)
def test_spellings_of_one_survey(tmp_path, text, note):
    survey = read(tmp_path, text)
    assert survey.thickness == pytest.approx([0.9, 0.6, 0.7], abs=1e-4)
    assert note in " ".join(survey.notes) if note else not survey.notes


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a,b | 1,2", "no column headed thickness or level"),
        ("thickness_m | 0.7 | 0.7", "only 2 of the 3"),
        ("course,thickness_m | 1,0.9 | 2,0.6 | 4,0.7", "line 4.*no course 3"),
        ("course,thickness_m | 1,0.9 | 2,0.6 | 2,0.7", "line 4.*not a new course"),
        ("course,thickness_m | 1,0.9 | 2,-0.6 | 3,0.7", "line 3.*not a thickness"),
        ("course,thickness_m | 1,0.9 | 2,60 | 3,0.7", "line 3.*most are about 0.9"),
        ("course,thickness_m | 1,0.9 | 2, | 3,0.7", "line 3.*not a number"),
        ("course,top_m | 1,0.9 | 2,0.8 | 3,1.7", "line 3.*not above"),
        ("course,elevation_m | 1,60.9 | 2,61.5 | 3,62.2", "from the base"),
        ("course,bed_m | 1,0.9 | 2,1.5 | 3,2.2", "lowest bed"),
        ("course,thickness_m | 1,90 | 2,60 | 3,70", "add up to 220.0 m"),
        ("course,thickness_mm | 1,0.9 | 2,0.6 | 3,0.7", "Check the unit"),
        ("course,thickness | 1,9 | 2,6 | 3,7", "Put the unit in the header"),
        ("course,thickness (kg) | 1,9 | 2,6 | 3,7", "not a unit of length"),
        ("thickness_m,thickness_cm | 0.9,90 | 0.6,60 | 0.7,70", "Keep one"),
    ],
)
def test_refusals(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)
