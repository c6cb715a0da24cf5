"""Record what the random models do, through the public API alone.

    python -m tests.release.histories SEED [MODE]            one model's source and history
    python -m tests.release.histories --dump FIRST END FILE  fingerprints of a range of seeds
    python -m tests.release.histories --check FILE           the seeds that differ from those
    python -m tests.release.histories --renew FILE           new fingerprints for the same seeds

To compare two installs, dump with one and check with the other. To see how a seed differs, print
it with each, and diff the two.

The stored seeds are the first ones, and later ones that reached lines of the release that those
did not.
"""

import argparse
import contextlib
import hashlib
import math
import sys
import warnings
from collections.abc import Mapping
from pathlib import Path

from tests.release import models, props

import sojourn as sj
from sojourn.kernel import ConditionValue

STORED = Path(__file__).with_name("histories.txt")
#: An engine may take another path when nothing watches it, or only a log of one part does.
MODES = ("bare", "logged", "observed")
SECTIONS = ("events", "statistics")
COLUMNS = {
    sj.EventLog: "entity resource arrived started ended service unit outcome finished spells",
    sj.EntityLog: "entity source arrived ended activity outcome",
    sj.AttributeLog: "time entity key value",
}
MEASURES = ("mean", "variance", "min", "max", "last", "total_weight")
#: The statistics that the release had, and the models' own. A later version may add others.
RELEASED = (
    "arrived blocked busy dropped finished get_queue_length get_wait holding in_system left level "
    "preempted put_queue_length put_wait queue_length rejected reneged samples served sojourn "
    "spent tally time_to_leave time_to_preempt time_to_renege utilization wait withdrawn"
)


class Recorder:
    """One run of one model. It keeps no request or entity, so that an engine may reuse them.

    A line of history is a list of strings, which must match exactly, and of floats, which must
    match but for rounding. Messages, ``event_count``, ``id`` and ``serial`` are left free.
    """

    def __init__(self, seed, mode):
        self.seed, self.mode = seed, mode
        self.events, self.statistics, self.logs = [], [], []
        self.numbers = {}
        self.names = vars(props) | {"T": sj.Trajectory(), "inf": math.inf}
        self.names |= {
            name: getattr(self, name) for name in ["dice", "look", "note", "noting", "watch"]
        }
        self.throws = seed

    @property
    def env(self):
        return self.names["env"]

    def run(self, code):
        with warnings.catch_warnings(record=True) as warned:
            warnings.simplefilter("always")
            try:
                exec(code, self.names)
            except Exception as error:
                self.error = error
                self.note("raised", type(error).__name__)
        self.note("end", [each.category.__name__ for each in warned if is_ours(each.category)])
        self.read_logs()
        self.read_statistics()
        # A copy, since the processes that are left may still note things as they are collected.
        return {"events": list(self.events), "statistics": list(self.statistics)}

    # What a model calls

    def dice(self, sides):
        self.throws = (self.throws * 1103515245 + 12345) % 2**31
        return (self.throws >> 16) % sides

    def note(self, *values):
        self.events.append(self.words([self.env.now, self.env.active_process, *values]))

    @contextlib.contextmanager
    def noting(self):
        try:
            yield
        except (sj.Interrupt, sj.RequestFailed) as error:
            self.note(error)

    def look(self, resource):
        self.note(self.state(resource))

    def watch(self):
        env = self.env
        if self.mode == "observed":
            env.observe(Witness(self))
            if self.seed % 2:
                self.logs = [sj.EventLog(env), sj.EntityLog(env), sj.AttributeLog(env)]
        elif self.mode == "logged":
            resources = self.parts(sj.BaseResource)
            flows = [part for part in self.parts(sj.Source) if part.name.startswith("flow")]
            self.logs = [
                lambda: [sj.EventLog(env)],
                lambda: [sj.EventLog(env, *resources[:1])],
                lambda: [sj.EntityLog(env)],
                lambda: [sj.EntityLog(env, *flows[-1:]), sj.EventLog(env, *resources[-1:])],
                lambda: [sj.AttributeLog(env, "k", "g"), sj.EventLog(env, *resources[::2])],
            ][self.seed % 5]()

    # Reading the model

    def parts(self, kind):
        return [part for part in self.names.values() if isinstance(part, kind)]

    def state(self, resource):
        found = [resource.name, resource.capacity, resource.queue_size, resource.queue_length]
        if isinstance(resource, sj.Container | sj.Store):
            found += [resource.level, resource.put_queue, resource.get_queue]
            return [*found, getattr(resource, "items", ())]
        users = [(user, user.unit, user.started, user.attained) for user in resource.users]
        found += [resource.queue, users, getattr(resource, "idle", ())]
        return found + [getattr(resource, name, None) for name in ("count", "available")]

    def read_logs(self):
        for log in self.logs:
            columns = COLUMNS[type(log)].split()
            for row in log:
                who = self.number("id", row.entity_id)
                fields = [getattr(row, column) for column in columns]
                self.events.append(self.words([type(log).__name__, who, *fields]))

    def read_statistics(self):
        lines = [self.state(resource) for resource in self.parts(sj.BaseResource)]
        for source in self.parts(sj.Source):
            lines.append([source.name, source.count, source.in_system, source.globals])
        for name, monitor in sorted(self.env.monitors.items()):
            if name.rpartition(".")[2] not in RELEASED.split():
                continue
            lines.append([name, str(monitor.count)])
            if monitor.kind != "counter":
                lines[-1] += [getattr(monitor, measure) for measure in MEASURES]
            if monitor.collect:
                lines.append([name, "values", *monitor.values])
                lines.append([name, "weights", *monitor.weights])
        self.statistics = [self.words(line) for line in lines]

    def number(self, *key):
        """Return a name for something, by the order in which such things were first seen."""
        return self.numbers.setdefault(key, f"#{len(self.numbers)}")

    def words(self, values):
        found = []
        for value in values:
            if value is None or isinstance(value, (str, bool)):
                found.append(str(value))
            elif isinstance(value, (float, int)):
                found.append(float(value) if math.isfinite(value) else str(float(value)))
            else:
                found += self.words(self.describe(value))
        return found

    def describe(self, value):
        if isinstance(value, list | tuple):
            return ["[", *value, "]"]
        if isinstance(value, sj.Request):
            where = value.resource.name
            return [where + self.number(where, value.serial), value.state]
        if isinstance(value, sj.Entity):
            return [value.name, value.outcome] if value.outcome else [value.name]
        if isinstance(value, sj.Process | sj.BaseResource):
            return [value.name]
        if isinstance(value, ConditionValue):
            return [list(value.values())]
        if isinstance(value, Mapping):
            return sorted(value.items())
        if isinstance(value, sj.Interrupt):
            return ["Interrupt", value.cause]
        if isinstance(value, sj.Preempted):
            return ["Preempted", value.by, value.usage_since, value.resource]
        if isinstance(value, sj.RequestFailed):
            return [type(value).__name__, value.request]
        for kind in (sj.Timeout, sj.Condition, sj.Event):
            if isinstance(value, kind):
                return [kind.__name__]
        return ["other"]


def is_ours(category):
    return category.__module__.startswith("sojourn")


class Witness(sj.Observer):
    """Notes every call."""

    def __init__(self, recorder):
        self.recorder = recorder

    def tell(self, *values):
        recorder = self.recorder
        recorder.events.append(recorder.words([recorder.env.now, *values]))

    def process_started(self, process):
        self.tell("process_started", process)

    def process_waiting(self, process, event):
        self.tell("process_waiting", process, event)

    def process_resumed(self, process, event):
        self.tell("process_resumed", process, event)

    def process_ended(self, process):
        self.tell("process_ended", process)

    def request_made(self, request):
        terms = request.priority, request.deadline, request.weight, request.data, request.work
        self.tell("request_made", request, request.owner, request.amount, *terms)

    def request_started(self, request):
        self.tell("request_started", request, request.unit, request.remaining)

    def request_paused(self, request):
        self.tell("request_paused", request, request.attained)

    def request_ended(self, request):
        self.tell("request_ended", request, request.arrived, request.started, request.attained)

    def entity_arrived(self, entity):
        self.tell("entity_arrived", entity, entity.priority)

    def entity_left(self, entity):
        self.tell("entity_left", entity, entity.attributes)

    def delay_started(self, entity):
        self.tell("delay_started", entity)

    def delay_ended(self, entity):
        self.tell("delay_ended", entity)

    def attribute_set(self, entity, key, value):
        self.tell("attribute_set", entity, key, value)


def histories(seed, modes=MODES):
    """Return {mode: {section: lines}} for the model of that seed."""
    code = compile(models.source(seed), f"<model {seed}>", "exec")
    return {mode: Recorder(seed, mode).run(code) for mode in modes}


def fingerprint(lines):
    """Return a digest of the words, and a sum of the numbers in which their order counts.

    Rounded numbers in the digest would flip it whenever one lay on a boundary. Each number is
    squashed before it is added, so that a large one does not hide a change in a small one.
    """
    text = "\n".join(" ".join(w if type(w) is str else "_" for w in line) for line in lines)
    numbers = [word for line in lines for word in line if type(word) is float]
    total = math.fsum(math.asinh(x) * (1 + place * 0.618 % 1) for place, x in enumerate(numbers))
    return hashlib.sha256(text.encode()).hexdigest()[:8], total


def fingerprints(seed):
    found = histories(seed)
    return [fingerprint(found[mode][section]) for mode in MODES for section in SECTIONS]


def differences(seed, expected):
    """Return the parts of a seed's history that do not have the ``expected`` fingerprints."""
    parts = [f"{mode} {section}" for mode in MODES for section in SECTIONS]
    return [
        f"{part} ({'numbers' if digest == old_digest else 'order or outcomes'})"
        for part, (digest, total), (old_digest, old_total) in zip(
            parts, fingerprints(seed), expected, strict=True
        )
        if digest != old_digest or not math.isclose(total, old_total, rel_tol=1e-10, abs_tol=1e-8)
    ]


def dump(seeds, path):
    with path.open("w") as file:
        print("# A seed; then for each mode, the fingerprints of its two sections.", file=file)
        for seed in seeds:
            print(seed, *(f"{a}:{b:.12g}" for a, b in fingerprints(seed)), file=file)


def load(path):
    rows = [line.split() for line in path.read_text().splitlines()[1:]]
    return {int(seed): [(each[:8], float(each[9:])) for each in rest] for seed, *rest in rows}


def show(seed, modes):
    print(models.source(seed))
    for mode, sections in histories(seed, modes).items():
        for section, lines in sections.items():
            print(f"\n# {mode}: {section}")
            for line in lines:
                print(*(w if type(w) is str else f"{round(w, 11) + 0.0:.9g}" for w in line))


def main():
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("seed", nargs="?", type=int)
    parser.add_argument("mode", nargs="?", choices=MODES)
    parser.add_argument("--dump", nargs=3, metavar=("FIRST", "END", "FILE"))
    parser.add_argument("--check", type=Path, metavar="FILE")
    parser.add_argument("--renew", type=Path, metavar="FILE")
    options = parser.parse_args()
    if options.dump:
        first, end, path = options.dump
        dump(range(int(first), int(end)), Path(path))
    elif options.renew:
        dump(list(load(options.renew)), options.renew)
    elif options.check:
        expected, failed = load(options.check), 0
        for seed, prints in expected.items():
            if found := differences(seed, prints):
                failed += 1
                print(f"{seed} ({len(models.source(seed))} characters): {', '.join(found)}")
        print(f"{failed} of {len(expected)} seeds differ")
        return int(failed > 0)
    elif options.seed is not None:
        show(options.seed, [options.mode] if options.mode else MODES)
    else:
        parser.error("give a seed, --dump, --check or --renew")
    return 0


if __name__ == "__main__":
    sys.exit(main())
