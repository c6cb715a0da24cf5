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


def simulate():
    project = ProjectManager(PROJECT)
    project.run()
    return project


def run():
    project = simulate()
    actions = [(each["agent"], each["action"], each["time"]) for each in project.actions]
    return project.installation_time, project.installation_capex, actions
