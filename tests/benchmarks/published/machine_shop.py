"""prodsys: housings that a worker carries to a mill, which breaks down now and then."""

import prodsys.express as psx
from prodsys.simulation import sim

MINUTES = 600


def run():
    sim.VERBOSE = 0
    times = {
        "milling": psx.FunctionTimeModel("normal", 1, 0.1, ID="milling time"),
        "walking": psx.FunctionTimeModel("normal", 0.2, 0.02, ID="walking time"),
        "arrival": psx.FunctionTimeModel("exponential", 1.6, ID="arrival gap"),
        "failure": psx.FunctionTimeModel("exponential", 80, ID="time to failure"),
        "repair": psx.FunctionTimeModel("exponential", 4, ID="repair time"),
    }
    milling = psx.ProductionProcess(times["milling"], ID="milling")
    carrying = psx.TransportProcess(times["walking"], ID="carrying")
    breakdown = psx.BreakDownState(times["failure"], times["repair"], ID="breakdown")
    mill = psx.Resource([milling], location=[5, 5], states=[breakdown], ID="mill")
    worker = psx.Resource([carrying], location=[0, 0], ID="worker")
    housing = psx.Product([milling], carrying, ID="housing")
    source = psx.Source(housing, times["arrival"], location=[0, 0], ID="source")
    sink = psx.Sink(housing, location=[9, 9], ID="sink")
    system = psx.ProductionSystem([mill, worker], [source], [sink])
    system.run(MINUTES, seed=1)
    events = system.runner.event_logger.get_data_as_dataframe()
    states = system.runner.get_post_processor().df_aggregated_resource_states
    shares = {(row.Resource, row.Time_type): row.percentage / 100 for row in states.itertuples()}
    return events[["Time", "Resource", "Activity"]].to_csv(), shares


def figures(results):
    """The mill is held while it is productive, and through a breakdown if that came in a job."""
    shares = results[1]
    milling, down = shares["mill", "PR"], shares["mill", "UD"]
    return {
        "all_resources[0].utilization": (milling, milling + down),
        "all_resources[1].utilization": shares["worker", "PR"],
    }
