import matplotlib
import pytest

from sdplab.lab import advantage, explorers
from sdplab.lab.lesson import Lesson

matplotlib.use("agg")


@pytest.mark.parametrize(
    ("draw", "choices"),
    [
        (explorers.coordinate_estimator, {"qubits": [1, 8, 20], "draws": [10, 100, 10_000]}),
        (explorers.lanczos_error, {"norm": [1, 64, 1024], "steps": [1, 16, 128]}),
        (explorers.two_players, {"angle": [15, 90, 165], "rounds": [10, 300, 1000]}),
    ],
)
def test_moving_a_slider_redraws_the_picture(draw, choices, monkeypatch):
    monkeypatch.delenv("SDPLAB_WIDGETS")
    shown = []
    pictures = []
    monkeypatch.setattr(explorers, "display", shown.append)
    monkeypatch.setattr("sdplab.lab.lesson.display", lambda image: pictures.append(image.data))
    explorers.explore(Lesson("99_test", 0, "quick"), draw, **choices)
    for position in (0, -1):
        for slider in shown[0].children[:-1]:
            slider.value = slider.options[position]
    assert len(set(pictures)) == 5


def test_a_stored_run_shows_the_middle_setting_and_says_where_the_sliders_are(monkeypatch):
    shown = []
    monkeypatch.setattr("sdplab.lab.lesson.display", lambda output, **_: shown.append(output))
    lesson = Lesson("99_test", 0, "quick")
    explorers.explore(lesson, explorers.lanczos_error, norm=[1, 4, 16], steps=[2, 8])
    picture, sentence = shown
    assert "‖K‖ = 4," in picture.alt
    assert "it has sliders: `norm`, `steps`" in sentence["text/markdown"]


def test_the_break_even_is_where_the_two_times_agree():
    machine = advantage.measured()
    _, b, c = advantage.race(1e-4, 1, 10, 100)
    n = (c / b) ** 2
    slower = 1e-4 * 100 / machine.operation
    assert n == pytest.approx((slower * (10**5 + 10**4) / (10**4.5 + 100)) ** 2)


@pytest.mark.parametrize("setting", [(1e-8, 1e-4, 2, 1), (1.0, 1e4, 100, 10_000)])
def test_the_break_even_explorer_draws_at_the_ends_of_its_sliders(setting):
    assert "Break-even" in advantage.break_even(*setting).get_suptitle()
