import numpy as np
import pytest
from tests.experiments.models import numbered, queue, run

import sojourn as sj
from sojourn_experiments import plots

pytestmark = pytest.mark.slow


@pytest.fixture
def ax():
    from matplotlib.figure import Figure

    return Figure().subplots()


def test_a_series_is_drawn_up_to_now(ax):
    env = sj.Environment(collect=True)
    desk = sj.Facility(env, 2)
    desk.use(3)
    env.run(until=10)
    levels, edges, _ = plots.over_time(desk.stats.utilization, ax).patches[0].get_data()
    assert (edges[-1], levels @ np.diff(edges)) == (10, 1.5)


def test_a_long_series_keeps_its_mean_and_its_peak(ax):
    env = sj.Experiment(queue, until=2000, seed=1).replay(collect=True)
    monitor = env.monitors["desk.queue_length"]
    band, line = plots.over_time(monitor, ax).patches
    assert line.get_data().values.mean() == pytest.approx(monitor.mean)
    assert band.get_data().values.max() == monitor.max


def test_a_histogram_shows_shares(ax):
    monitor = sj.SampleMonitor(collect=True)
    for value in (0.5, 1.5, 1.5, 9):
        monitor.record(value)
    plots.histogram(monitor, ax, bins=[0, 1, 2])
    assert [bar.get_height() for bar in ax.patches] == [25, 50]
    assert "not shown: 25.0% above" in ax.get_xlabel()


def test_an_endless_bin_is_reported_beside_the_bars(ax):
    monitor = sj.SampleMonitor(bins=[-np.inf, 0, 1, np.inf])
    for value in (-1, 0, 3, 4):
        monitor.record(value)
    plots.histogram(monitor, ax)
    assert [bar.get_height() for bar in ax.patches] == [25]
    assert "not shown: 25.0% below, 50.0% above" in ax.get_xlabel()


def test_uniform_data_looks_flat_in_uneven_bins(ax):
    monitor = sj.SampleMonitor(bins=[0, 1, 2, 4, 10])
    for value in range(10):
        monitor.record(value + 0.5)
    plots.histogram(monitor, ax)
    assert [bar.get_height() for bar in ax.patches] == pytest.approx([10] * 4)
    assert ax.get_ylabel() == "% of samples, per width 1"


def test_bars_for_whole_numbers_stand_over_them(ax):
    monitor = sj.SampleMonitor(collect=True)
    for value in (0, 1, 1, 2):
        monitor.record(value)
    assert [bar.get_center()[0] for bar in plots.histogram(monitor, ax).patches] == [0, 1, 2]


def test_a_monitor_without_data_says_what_to_do(ax, env):
    with pytest.raises(Exception, match="collect=True"):
        plots.over_time(sj.TimeSeriesMonitor(env), ax)
    with pytest.raises(TypeError, match="needs a time series"):
        plots.over_time(sj.SampleMonitor(env), ax)


def lanes(ax):
    return [
        [tuple(path.get_extents().intervalx) for path in lane.get_paths()]
        for lane in ax.collections
    ]


@pytest.mark.parametrize(
    ("discipline", "expected"),
    [("lcfs", [[(0, 4), (4, 6), (6, 12)]]), ("ps", [[(0, 12)], [(4, 8)]])],
)
def test_the_timeline_shows_preemption_and_sharing(ax, env, discipline, expected):
    desk, log = sj.Facility(env, 1, discipline=discipline), sj.EventLog(env)
    desk.use(10)
    sj.Call(env, desk.use, 2).schedule(4)
    env.run()
    assert lanes(plots.timeline(log, ax)) == expected


def test_scenarios_are_drawn_with_their_intervals(ax):
    run(numbered, scenarios={"scale": [1, 2]}).plot("x", ax)
    half = 4.302653 / 3**0.5
    ends = [lines.get_segments()[0][:, 0] for lines in ax.collections]
    assert np.allclose(ends, [[1 - half, 1 + half], [2 - 2 * half, 2 + 2 * half]])
    assert [label.get_text() for label in ax.get_yticklabels()] == ["scale=1", "scale=2"]


def test_the_warm_up_is_marked_on_its_curve(ax):
    suggestion = sj.Experiment(queue, until=400, seed=1).suggest_warmup("desk.busy", 2, workers=1)
    curve, mark = suggestion.plot(ax).lines
    assert tuple(curve.get_ydata()) == suggestion.curves[""]
    assert mark.get_xdata()[0] == suggestion.time
