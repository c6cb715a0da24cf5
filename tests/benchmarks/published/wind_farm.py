"""ORBIT: a jack-up vessel and two feeder barges install the turbines of an offshore wind farm."""

from ORBIT import ProjectManager

PROJECT = {
    "site": {"depth": 25, "distance": 60},
    "plant": {"num_turbines": 60},
    "turbine": "12MW_generic",
    "wtiv": "example_wtiv",
    "feeder": "example_heavy_feeder",
    "num_feeders": 2,
    "port": {"num_cranes": 1, "monthly_rate": 100_000},
    "install_phases": ["TurbineInstallation"],
}


def run():
    project = ProjectManager(PROJECT)
    project.run()
    fields = ("agent", "action", "time", "duration", "location")
    actions = [[each.get(field) for field in fields] for each in project.actions]
    return project.installation_time, project.installation_capex, actions


def figures(results):
    end, _, actions = results
    active = sum(row[3] for row in actions if row[1] == "ActiveFeeder")
    queued = sum(row[3] for row in actions if row[1] == "Queue" and row[4] == "Site")
    return {"active_feeder.utilization": active / end, "active_feeder.wait.sum": queued}
