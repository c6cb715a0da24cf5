"""What other plugins may use of experiments: to supply a page, or results of their own runs."""

from sojourn_experiments import plots
from sojourn_experiments.answers.bottlenecks import Bottlenecks
from sojourn_experiments.answers.stations import INACTIVE_STATES
from sojourn_experiments.commands import modelfile, outputs
from sojourn_experiments.commands.flags import Parser
from sojourn_experiments.errors import UsageError, describe
from sojourn_experiments.estimating.estimate import bound, number, percent
from sojourn_experiments.estimating.measures import names
from sojourn_experiments.estimating.measures.reading import Reading
from sojourn_experiments.goals import Aim, Question
from sojourn_experiments.results import results_from_readings
from sojourn_experiments.rounds import Rounds
from sojourn_experiments.running.checks.growth import growing
from sojourn_experiments.running.readings import read_monitors
from sojourn_experiments.running.replication import Run
from sojourn_experiments.running.scenarios import label, plain
from sojourn_experiments.showing.drawing.axes import BLUE, INKS, STATE_COLOURS, annotate, literal
from sojourn_experiments.showing.drawing.estimates import steps
from sojourn_experiments.showing.page import PageData, PageOptions, render
from sojourn_experiments.showing.report import AT_LEAST, fits_as_exact, printable
from sojourn_experiments.storing import exports
from sojourn_experiments.workers.payload import WorkerPayload
from sojourn_experiments.workers.work import start_local_worker

__all__ = [
    "AT_LEAST",
    "BLUE",
    "INACTIVE_STATES",
    "INKS",
    "STATE_COLOURS",
    "Aim",
    "Bottlenecks",
    "PageData",
    "PageOptions",
    "Parser",
    "Question",
    "Reading",
    "Rounds",
    "Run",
    "UsageError",
    "WorkerPayload",
    "annotate",
    "bound",
    "describe",
    "exports",
    "fits_as_exact",
    "growing",
    "label",
    "literal",
    "modelfile",
    "names",
    "number",
    "outputs",
    "percent",
    "plain",
    "plots",
    "printable",
    "read_monitors",
    "render",
    "results_from_readings",
    "start_local_worker",
    "steps",
]
