"""The pictures that no block of the manual draws. Each function draws the one that has its name."""

import contextlib
import io
import runpy
import time
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.ticker import PercentFormatter

import sojourn as sj
import sojourn_theory as theory
from sojourn_experiments import plots

EXAMPLES = Path(__file__).resolve().parents[1] / "examples"
BLUE, PALE_BLUE, ORANGE, GREY = "#2b6ca3", "#9ecae1", "#c8571b", "#d9d9d9"


def label(title, x=None, y=None):
    ax = plt.gca()
    ax.set_title(title, loc="left", fontweight="bold", fontsize="medium")
    ax.set(xlabel=ax.get_xlabel() if x is None else x, ylabel=ax.get_ylabel() if y is None else y)
    return ax


def load(sample):
    return runpy.run_path(str(EXAMPLES / f"{sample}.py"))


def experiment(sample, **changes):
    """Return a sample's experiment, and the number of replications that it asks for."""
    names = load(sample)
    settings = names.get("settings", {}) | changes
    replications = settings.pop("replications", 1)
    return sj.Experiment(names["model"], **settings), replications


def results(sample, **changes):
    study, replications = experiment(sample, **changes)
    return study.run(replications, workers=1)


def monitors(sample, **changes):
    return experiment(sample, **changes)[0].replay(0, collect=True).monitors


def axes(height=2.6):
    ax = plt.subplots(figsize=(7.5, height), layout="constrained")[1]
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def side_by_side():
    """Yield two axes that share their scale, each as the current one."""
    for ax in plt.subplots(1, 2, figsize=(7.5, 3), layout="constrained", sharey=True)[1]:
        plt.sca(ax)
        ax.spines[["top", "right"]].set_visible(False)
        yield ax


def clinic():
    results("clinic").plot("patient.reneged")
    label("Patients who give up in a day")


def stroke_units():
    sample, found = load("stroke_units"), results("stroke_units")
    titles = {"acute": "The acute unit", "rehab": "Rehabilitation"}
    for ax, (unit, paper) in zip(side_by_side(), sample["PAPER"].items(), strict=True):
        beds = list(paper)
        ours = [sample["chance_of_delay"](found, unit, each) for each in beds]
        ax.plot(beds, ours, "o-", color=BLUE, label="Sojourn")
        ax.plot(beds, list(paper.values()), "x", color=ORANGE, markersize=10, label="the paper")
        ax.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
        ax.legend(frameon=False)
        label(titles[unit], "beds", "chance of a delay").set(xticks=beds, ylim=(0, 0.15))
        ax.label_outer()


def ward_forecast():
    study = experiment("ward_forecast")[0]
    for ax, scenario in zip(side_by_side(), study.scenarios, strict=True):
        study.forecast("ward.queue_length", scenario, every=1, workers=1).plot(ax)
        ax.get_legend().remove()
        label(scenario, "days", "patients on the list").label_outer()
    plt.legend(frameon=False)


def bank():
    scenarios = {"patience": [2, 5, 10, 20]}
    results("bank", scenarios=scenarios, replications=100, seed=1).plot("counter.reneged")
    label("Customers who give up, of ten")


def call_centre():
    found = results("call_centre")
    ax = found.breakdown("agents.answered", "time", "flat").plot()
    found.breakdown("agents.answered", "time", "shaped").plot(ax)
    label("Calls answered within 20 seconds", "", "share, with its 95% interval")
    ax.axhline(0.8, color="grey", linestyle="--", linewidth=1)
    ax.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    ax.set_xticks(range(0, 10 * 3600, 3600), [f"{hour}:00" for hour in range(8, 18)])
    ax.set_xlim(0, 9 * 3600)


def skills_call_centre():
    plots.over_time(monitors("skills_call_centre")["agents.queue_length"])
    ax = label("Callers waiting on one day: the mean and the range", "")
    ax.set_xticks(range(0, 1441, 180), [f"{hour}:00" for hour in range(0, 25, 3)])


def gas_station():
    plots.over_time(monitors("gas_station", until=240)["tank.level"])
    label("Fuel in the tank", "minutes", "litres")


def production_line():
    found = results("production_line")
    machines, left = [f"m{number}" for number in range(4)], [0] * 4
    colours = {"busy": BLUE, "setup": "#7b4fa3", "waiting": "#e6d690"}
    colours |= {"blocked": "#fdbf6f", "down": ORANGE, "idle": GREY}
    ax = axes(2.8)
    for state, colour in colours.items():
        shares = [found.estimate(f"{machine}.states[{state}]").mean for machine in machines]
        ax.barh(machines, shares, left=left, color=colour, label=state)
        left = [start + share for start, share in zip(left, shares, strict=True)]
    ax.invert_yaxis()
    ax.xaxis.set_major_formatter(PercentFormatter(1))
    ax.legend(frameon=False, loc="upper left", bbox_to_anchor=(1, 1))
    label("How each machine spends its time").set_xlim(0, 1)


def conveyors():
    def track(accumulating):
        env, tracks = sj.Environment(), {}
        belt = sj.Conveyor(env, {"in": 0, "out": 10}, speed=1, accumulating=accumulating, unload=5)
        sj.Source(env, sj.Trajectory().move(belt, "in", "out"), at=[0, 2, 4, 8])
        while env.now < 38:
            env.run(env.now + 0.05)
            for move, front in belt.positions().items():
                tracks.setdefault(move, []).append((env.now, front))
        return [zip(*points, strict=True) for points in tracks.values()]

    for ax, accumulating in zip(side_by_side(), (True, False), strict=True):
        for times, fronts in track(accumulating):
            ax.fill_between(times, [front - 1 for front in fronts], fronts, alpha=0.8, linewidth=0)
        label(f"accumulating={accumulating}", "time", "position" * accumulating).set_xlim(0, 38)


def repair_shop():
    found = results("repair_shop", scenarios=None, measures=None, replications=2)
    names, left = [f"vehicle-{number}" for number in range(3)], [0] * 3
    ax = axes(2)
    for state, colour in {"loaded": BLUE, "empty": PALE_BLUE}.items():
        shares = [found.estimate(f"transport.members[{name}].{state}").mean for name in names]
        ax.barh(names, shares, left=left, color=colour, label=state)
        left = shares
    ax.invert_yaxis()
    ax.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    ax.legend(frameon=False)
    label("The share of the time that each carrier walks")


def blocking_line():
    results("blocking_line", scenarios={"places": [0, 1, 2]}).plot("throughput")
    label("Parts finished in a unit of time")


def kanban():
    plots.over_time(monitors("kanban", until=600, warmup=0)["net_stock"])
    label("Finished parts in stock, less orders waiting", "minutes")


def minifab():
    for ax, starts in zip(side_by_side(), (57.5, 84), strict=True):
        plots.over_time(
            monitors("minifab", params={"starts": starts}, warmup=0)["lot.in_system"], ax
        )
        ax.set_xticks(range(0, 25 * 10_080, 8 * 10_080), range(0, 25, 8))
        label(f"{starts} starts a week", "weeks", "lots in the plant").label_outer()


def machine_shop():
    shops = {"machine_shop": "One repairer", "machine_shop_specialists": "Two specialists"}
    for ax, (sample, title) in zip(side_by_side(), shops.items(), strict=True):
        plots.histogram(monitors(sample)["down"], ax, width=1, low=0, high=10)
        label(title, "machines that are down", "% of the time").label_outer()


def steel_factory():
    env = sj.Environment()
    load("steel_factory")["model"](env)
    log = sj.EventLog(env)
    env.run()
    plots.timeline(log)
    label("The caster that the crane works for", "minutes")


def communication():
    plots.histogram(monitors("communication", until=10_000)["pipe.sojourn"], width=1, low=0, high=6)
    label("How late a message is read", "time in the pipe")


def mmc():
    results("mmc", scenarios={"servers": [3, 4, 5]}).plot("desk.wait")
    label("Wait in the queue")


def heavy_tails():
    results("heavy_tails").plot("server.sojourn")
    label("Time in the system")


def simple_shop():
    scenarios = {"packing": [15, 20, 25, 30, 35]}
    results("simple_shop", scenarios=scenarios, replications=2).plot("packer.wait")
    label("Minutes that the machine waits for the packer, if a part takes 20 to make")


def mm1_report():
    with contextlib.redirect_stdout(io.StringIO()) as report:
        load("mm1_report")["main"]()
    *rows, exact = [float(line.split()[-1]) for line in report.getvalue().splitlines()[1:]]
    ax = axes()
    ax.plot(range(1, len(rows) + 1), rows, "o", color=BLUE, label="one year's run")
    ax.axhline(exact, color=ORANGE, label="theory")
    ax.legend(frameon=False)
    label("The mean wait", "run", "days").set(xticks=range(1, len(rows) + 1), ylim=(0, 0.16))


def channel_servers():
    story, _ = load("channel_servers")["simulate"]()
    ax, bars = axes(), {}
    for customer in sorted({customer for _, customer, _ in story}):
        (came, _), (began, step), (left, _) = [(t, w) for t, who, w in story if who == customer]
        bars["waits"] = ax.barh(customer, began - came, left=came, color=GREY)
        colour = BLUE if step.endswith("0") else ORANGE
        bars[step.removeprefix("goes to ")] = ax.barh(
            customer, left - began, left=began, color=colour
        )
    ax.invert_yaxis()
    ax.legend(bars.values(), bars, frameon=False)
    label("Who serves each customer, and when", "time", "customer").set_xlim(0)


def real_time():
    class Stopwatch(io.StringIO):
        """Notes the wall clock's time at the end of each printed line."""

        def write(self, text):
            if text == "\n":
                seconds.append(time.perf_counter() - start)
            return super().write(text)

    main, seconds, start = load("real_time")["main"], [], time.perf_counter()
    with contextlib.redirect_stdout(Stopwatch()) as printed:
        main()
    ax = axes(2)
    ax.barh(printed.getvalue().splitlines(), seconds, color=BLUE)
    ax.invert_yaxis()
    label("When each line is printed", "seconds on the wall clock")


def entities_mmc():
    simulate, tellers = load("entities_mmc")["simulate"], [3, 4, 5]
    exact = [theory.mmc(arrival_rate=2, mean_service=1, servers=each).wait for each in tellers]
    ax = axes()
    ax.plot(tellers, [simulate(each).wait.mean for each in tellers], "o-", color=BLUE)
    ax.plot(tellers, exact, "x", color=ORANGE, markersize=10)
    ax.legend(["one run", "theory"], frameon=False)
    label("The mean wait", "tellers").set(xticks=tellers, ylim=0)


def entities_sharing():
    finished, ax = load("entities_sharing")["simulate"](), axes(1.6)
    for name, start in {"long": 0, "short": 5}.items():
        ax.barh(name, finished[name] - start, left=start, color=BLUE)
    ax.invert_yaxis()
    label("Transfers of sizes 10 and 1 on one cable", "time").set(xticks=range(12))


def entities_buffer():
    simulate, sizes = load("entities_buffer")["simulate"], [1, 2, 4, 8, 16]
    runs, ax = [simulate(size=size) for size in sizes], axes()
    ax.plot(sizes, [run.put_wait.mean for run in runs], "o-", color=BLUE, label="producers")
    ax.plot(sizes, [run.get_wait.mean for run in runs], "o-", color=ORANGE, label="consumers")
    ax.legend(frameon=False)
    label("The mean wait at the buffer", "size of the buffer").set(xticks=sizes, ylim=0)


def entities_store():
    (first, filtered), (left,) = load("entities_store")["simulate"]()
    fates = {"taken first, in order": first, "left on the shelf": left, "taken by filter": filtered}
    ax = axes(1.4)
    for place, (fate, item) in enumerate(fates.items()):
        box = {"boxstyle": "round,pad=0.7", "color": GREY if item is left else PALE_BLUE}
        ax.text(place, 0.6, repr(item), bbox=box, ha="center", va="center", family="monospace")
        ax.text(place, 0.05, fate, ha="center")
    label("Three items, in the order that they were put").set_xlim(-0.5, 2.5)
    ax.set_axis_off()


def validation():
    def model(env):
        ward = sj.Resource(env, 100, name="ward")
        stay = sj.Trajectory().visit(ward, sj.Exponential(mean=5))
        sj.Source(env, stay, every=sj.Exponential(rate=1), stop=100)

    found = sj.Experiment(model, seed=1, percentiles=True).run(50, workers=1)
    rng = np.random.default_rng(1)
    stays, arrived = rng.gamma(2, 2.5, 1000), rng.uniform(0, 1000, 1000)
    found.validate("ward.sojourn.distribution", stays, at=arrived, period=100).plot()


PICTURES = [
    *(clinic, stroke_units, ward_forecast, call_centre, skills_call_centre, bank, gas_station),
    *(production_line, blocking_line, repair_shop, minifab, kanban, machine_shop, steel_factory),
    *(simple_shop, mmc, mm1_report, heavy_tails, communication, channel_servers, real_time),
    *(entities_mmc, entities_sharing, entities_buffer, entities_store, conveyors, validation),
]
