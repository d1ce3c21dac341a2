import itertools

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.text import Text
from report_runs import DOLLARS, FORMULA, MARKUP, awkward, lone

from nerka import InputError, figures
from nerka.analyses.view import View
from nerka.posterior.draws import flat

OF_ONE = [
    figures.plot_curve,
    figures.plot_yield_profile,
    figures.plot_capacity_prior,
    figures.plot_joint_posterior,
    figures.plot_residuals,
    figures.plot_predictive_check,
]
OF_ALL = [
    figures.plot_benchmarks,
    figures.plot_productivity,
    figures.plot_productivity_by_region,
    figures.plot_mixing,
    figures.plot_predictive_coverage,
]


def drawn_labels(page, monkeypatch):
    """Draw a figure, check that its labels are whole and apart, and return them."""
    boxes, draw = [], Text.draw

    def record(text, renderer):
        draw(text, renderer)
        if text.get_visible() and text.get_text().strip():
            boxes.append((text.get_text(), text.get_window_extent(renderer).padded(-0.5)))

    with monkeypatch.context() as patch:
        patch.setattr(Text, "draw", record)
        FigureCanvasAgg(page).draw()
    assert [(a, b) for (a, one), (b, other) in itertools.combinations(boxes, 2) if one.overlaps(other)] == []
    assert [
        a for a, box in boxes if not (page.bbox.contains(*box.min) and page.bbox.contains(*box.max))
    ] == []
    return [words.strip() for words, _ in boxes]


def line(page, label):
    (found,) = [line for line in page.axes[0].lines if line.get_label() == label]
    return found.get_xdata(), found.get_ydata()


@pytest.mark.parametrize("plot", OF_ONE)
@pytest.mark.parametrize(("name", "model"), [(MARKUP, None), ("Flat", "m1"), ("Single", "stacked")])
def test_a_populations_figure_is_legible_and_named(plot, name, model, monkeypatch):
    assert name in drawn_labels(plot(awkward(), name, model), monkeypatch)


@pytest.mark.parametrize("plot", OF_ALL)
@pytest.mark.parametrize("run", [awkward, lone])
def test_an_overview_is_legible(plot, run, monkeypatch):
    labels = drawn_labels(plot(run()), monkeypatch)
    if run is awkward and plot in OF_ALL[:3]:
        assert {MARKUP, FORMULA, DOLLARS.replace("$", r"\$")} <= set(labels)


def test_the_curve_its_overlay_and_the_benchmarks_are_the_posteriors():
    page = figures.plot_curve(awkward(), FORMULA, overlay="m1")
    for model in ("m4b", "m1"):
        draws, (x, y) = awkward().posterior(model).sel(population=FORMULA), line(page, model)
        recruits = x[:, None] * np.exp(flat(draws["log_alpha"]) - x[:, None] * flat(draws["beta"]))
        np.testing.assert_allclose(y, np.median(recruits, axis=1), rtol=0.01)
    assert line(page, "Smsy")[0][0] == pytest.approx(
        float(awkward().posterior("m4b")["smsy"].sel(population=FORMULA).median())
    )
    np.testing.assert_array_equal(*line(page, "Replacement"))


def test_a_heavy_tail_does_not_set_the_limits():
    brood = awkward().table("brood").query("population == 'Flat'")
    assert awkward().posterior("m1")["smax"].sel(population="Flat").quantile(0.975) > 1e7
    ax = figures.plot_curve(awkward(), "Flat", "m1").axes[0]
    assert brood["spawners"].max() < ax.get_xlim()[1] <= 3 * brood["spawners"].max()
    assert brood["recruits"].max() < ax.get_ylim()[1] <= 6 * brood["recruits"].max()


def test_prior_and_posterior_are_densities_on_one_scale():
    page = figures.plot_capacity_prior(awkward(), "Conflicted")
    for label in ("Posterior", "Habitat prior"):
        x, y = line(page, label)
        assert np.trapezoid(y, np.log(x)) == pytest.approx(1, abs=0.03)
    assert x[y.argmax()] == pytest.approx(3000, rel=0.05)


def test_replicates_bracket_the_broods_that_their_ranks_say():
    view = View(awkward(), "m1")
    low, high, below = view.replicates.to_numpy().T
    recruits = view.problem.rows["recruits"].to_numpy()
    inside = (low < recruits) & (recruits < high)
    assert 0.85 < inside.mean() < 0.98
    assert inside[np.abs(below - 0.5) < 0.41].all() and not inside[np.abs(below - 0.5) > 0.48].any()


def test_the_only_population_needs_no_name():
    assert figures.plot_curve(lone()).axes[0].get_title("left") == MARKUP


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda run: figures.plot_curve(run), "Name a population"),
        (lambda run: figures.plot_curve(run, "Flot"), "Did you mean 'Flat'"),
        (lambda run: figures.plot_curve(run, "Flat", "m9"), "no model 'm9'. Choose from m1, m4b and stacked"),
        (lambda run: figures.plot_residuals(run, "Unseen"), "no brood data for 'Unseen'"),
        (lambda run: figures.plot_benchmarks(run, populations=["Flot"]), "Did you mean 'Flat'"),
    ],
)
def test_a_wrong_name_gets_the_choices(call, message):
    with pytest.raises(InputError, match=message):
        call(awkward())
