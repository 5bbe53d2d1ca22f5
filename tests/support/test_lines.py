from threading import Thread

import numpy as np
import pyproj
import pytest

from hazroute.support.lines import Lines


def test_the_lengths_of_a_country_s_lines_are_measured_in_parts():
    starts = np.random.default_rng(1).uniform(-80, 80, (250_001, 2))
    lines = Lines.straight(starts, starts + 0.001)
    measuring = Thread(target=lambda: lines.lengths_m, daemon=True)  # so that a deadlock fails, and does not hang
    measuring.start()
    measuring.join(120)
    assert not measuring.is_alive()
    expected_m = pyproj.Geod(ellps="WGS84").inv(*lines.starts[::1000].T, *lines.ends[::1000].T)[2]
    assert (len(lines.lengths_m), lines.lengths_m[::1000]) == (250_001, pytest.approx(expected_m))


def test_lines_that_are_measured_in_parts_answer_as_others_do(monkeypatch):
    chance = np.random.default_rng(2)
    drawn = [50 + np.cumsum(chance.uniform(0, 0.02, (size, 2)), axis=0) for size in chance.integers(2, 9, 100)]
    asked, shares = chance.integers(0, 100, 500), chance.uniform(-0.1, 1.1, 500).clip(0, 1)

    def answers(lines):
        return (
            lines.lengths_m,
            lines.points_at(asked, shares),
            lines.cut(57, 0.9, 0.2),
            lines.steps_m,
            lines.with_long_steps,
        )

    whole = answers(Lines.of(drawn))
    monkeypatch.setattr("hazroute.support.parts._ROWS_PER_PART", 7)
    in_parts = Lines.of(drawn)
    for found, expected in zip(answers(in_parts), whole):
        np.testing.assert_allclose(found, expected, rtol=1e-12)
    assert "_measured" not in vars(in_parts)
