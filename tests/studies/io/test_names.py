import pytest

from studies.io.names import did_you_mean


@pytest.mark.parametrize(
    ("word", "question"),
    [("plint", "Did you mean 'PLINTH'? "), ("east", "Did you mean 'East wall'? "), ("roof", "")],
)
def test_a_name_is_offered_as_its_owner_spells_it(word, question):
    assert did_you_mean(word, ["PLINTH", "East wall"]) == question
