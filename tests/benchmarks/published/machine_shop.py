"""prodsys: housings that a worker carries to a mill, which breaks down now and then."""

import prodsys.express as psx
from prodsys.simulation import sim

MINUTES = 600


def simulate():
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
    return system.runner


def run():
    events = simulate().event_logger.get_data_as_dataframe()
    return events[["Time", "Resource", "Activity"]].to_csv()
