"""plot_irfs draws the right numbers, with labels, units and a legend."""

import numpy as np
import pytest
from matplotlib.figure import Figure

from modcompiler import ModError, plot_irfs
from tests.report.support import GROWTH, KEYNESIAN, capital, edited


def test_an_overlay_of_calibrations(model_from):
    model = model_from(GROWTH)
    variants = {"base": model, r"_$\bad$": model.with_parameters({"rho": 0.5}).solve()}
    figure = plot_irfs(variants, "e", ["y", "a"], periods=6)
    assert [axes.get_title() for axes in figure.axes] == ["Output (y)", "a"]
    assert [text.get_text() for text in figure.legends[0].get_texts()] == list(variants)
    assert figure.get_supylabel() == "deviation from steady state"
    for line, rho in zip(figure.axes[1].lines, (0.9, 0.5), strict=False):
        assert list(line.get_xdata()) == [1, 2, 3, 4, 5, 6]
        assert line.get_ydata() == pytest.approx(0.01 * rho ** np.arange(6))
    assert figure._repr_png_().startswith(b"\x89PNG")


def test_percent_is_of_the_steady_state_in_levels_and_in_logs(model_from):
    model = model_from(GROWTH)
    output, technology = plot_irfs(model, variables=["k", "a"], size=0.02, percent=True).axes
    assert (output.get_ylabel(), technology.get_ylabel()) == ("% of steady state", "deviation × 100")
    assert [axes.lines[0].get_ydata()[0] for axes in (output, technology)] == pytest.approx([2, 2])
    assert plot_irfs(model, "e", "k").axes[0].lines[0].get_ydata()[0] == pytest.approx(0.01 * capital())

    positive = model_from("var x; varexo e; model; x = 2 + e; end; shocks; var e = 0.01; end;")
    both = {"levels": positive, "logs": positive.solve(loglinear=True)}
    lines = plot_irfs(both, percent=True).axes[0].lines
    assert [line.get_ydata()[0] for line in lines[:2]] == pytest.approx([5, 5])
    with pytest.raises(ModError, match="different units"):
        plot_irfs(both)


def test_a_variable_of_one_variant_alone_is_drawn_for_that_one(model_from):
    larger = model_from(
        edited(GROWTH, " c k a;", " c k a r still;", "y = c + k;", "y = c + k; r = 2*a; still = 1;")
    )
    own = Figure()
    assert plot_irfs({"small": model_from(GROWTH), "large": larger}, figure=own) is own
    assert [axes.get_title() for axes in own.axes] == ["Output (y)", "c", "k", "a", "r"]
    small, large = (line.get_ydata()[0] for line in own.axes[-1].lines[:2])
    assert np.isnan(small)
    assert large == pytest.approx(0.02)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((), "which shock"),
        (("w",), "no shock 'w'"),
        (("u", ["pie"]), "did you mean 'pi'"),
        (("u", []), "empty"),
    ],
)
def test_wrong_arguments(model_from, arguments, message):
    with pytest.raises(ModError, match=message):
        plot_irfs(model_from(KEYNESIAN), *arguments)
