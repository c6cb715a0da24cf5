"""OpenCLSim: three vessels carry sand from a pit to a beach, each of which has one berth."""

import simpy
from openclsim import core, model
from shapely.geometry import Point

LOADS = 150


class Site(core.Identifiable, core.Log, core.Locatable, core.HasContainer, core.HasResource):
    pass


class Vessel(
    core.Identifiable,
    core.ContainerDependentMovable,
    core.Processor,
    core.HasResource,
    core.LoadingFunction,
    core.UnloadingFunction,
):
    pass


def run():
    env, registry, sand = simpy.Environment(), {}, 1000 * LOADS
    pit = Site(env=env, name="pit", geometry=Point(4.1, 52.1), capacity=sand, level=sand)
    beach = Site(env=env, name="beach", geometry=Point(4.3, 52.1), capacity=sand, level=0)
    vessels, activities = [], []
    for number in range(3):
        vessel = Vessel(
            env=env,
            name=f"vessel {number}",
            geometry=pit.geometry,
            capacity=1000,
            loading_rate=1,
            unloading_rate=2,
            compute_v=lambda filled, empty=6 + number: empty - 2 * filled,
        )
        _, trips = model.single_run_process(
            env, registry, vessel.name, pit, beach, vessel, vessel, vessel
        )
        vessels.append(vessel)
        activities.append(trips)
    model.register_processes(activities)
    env.run()
    histories = [
        [(entry["Timestamp"], entry["ActivityState"]) for entry in each.logbook] for each in vessels
    ]
    berths = {site.name: [entry["Timestamp"] for entry in site.logbook] for site in (pit, beach)}
    return env.now, beach.container.get_level(), histories, berths


def figures(results):
    """A site logs the start and the stop of each transfer."""
    end, _, _, berths = results
    return {
        f"{name}.resource.utilization": sum(
            (stop - start).total_seconds() / end
            for start, stop in zip(times[::2], times[1::2], strict=True)
        )
        for name, times in berths.items()
    }
