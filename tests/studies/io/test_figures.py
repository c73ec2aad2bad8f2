import matplotlib.image
import pytest

from studies.io.figures import drawing


def test_a_figure_takes_any_text_and_ignores_the_users_settings(tmp_path):
    with matplotlib.rc_context({"text.usetex": True, "savefig.dpi": 10}):
        with drawing(tmp_path / "a.png", width=2, height=1) as figure:
            figure.suptitle(r"$\nonsense{$ 塔")
        assert matplotlib.rcParams["text.usetex"]
    assert matplotlib.image.imread(tmp_path / "a.png").shape[:2] == (300, 600)


def test_a_failed_drawing_leaves_no_file(tmp_path):
    with pytest.raises(RuntimeError), drawing(tmp_path / "a.png", height=1):
        raise RuntimeError
    assert not list(tmp_path.iterdir())
