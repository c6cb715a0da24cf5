"""Store a study's replications as they finish, and give them back only to the same study.

Beside the replications, the file has these notes:

- ``study``: the seed, the settings and the digests of the code;
- ``owner``: a token, which changes if a store that holds no results is given to another study;
- ``request ...``: for each set of scenarios that was asked for, the design and how it ended;
- ``inputs``: the digest of each file and environment variable that a replication has read;
- ``layout ...``: the names of a replication's numbers.
"""

from __future__ import annotations

import contextlib
import copy
import errno
import logging
import os
import secrets
import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from sojourn_experiments.errors import InvalidStudy, UnusableFile
from sojourn_experiments.fingerprints.digests import Digester
from sojourn_experiments.result_data import ResultData
from sojourn_experiments.running.design import Design
from sojourn_experiments.running.replication import Plan, RunResult
from sojourn_experiments.running.scenarios import label as label_of
from sojourn_experiments.storing import records
from sojourn_experiments.storing.database import Database, StoredRun
from sojourn_experiments.storing.identity import (
    RELEASE,
    Identity,
    Inputs,
    changed_code,
    changed_results,
    changed_settings,
)
from sojourn_experiments.storing.rows import RowCodec
from sojourn_experiments.workers.work import Fault

#: Seconds between two tries to write, once one has failed.
_RETRY_SECONDS = 5.0


class ResultStore:
    """A store that is open for one study.

    Args:
        any_seed: Whether to take the store's seed, if it has one, in place of the plan's.
        local: Whether the replications will see the files and the variables that this process does.
    """

    def __init__(
        self, path: str | os.PathLike[str], plan: Plan, design: Design, any_seed: bool, local: bool
    ) -> None:
        if not isinstance(path, str | os.PathLike):
            raise TypeError(f"store= needs the path of a file, not {path!r}.")
        self.seed = plan.seed
        #: The scenarios whose stored replications are known to be what the model gives today.
        self.confirmed: set[str] = set()
        #: The stored replications that must be run again, because their rows are of version 1.
        self.partial: set[tuple[str, int]] = set()
        #: How the release and the code seem to differ from those in a store of version 1, whose
        #: digests were made in another way. All the stored replications must then be confirmed,
        #: before ``accept_code``.
        self.suspected: list[str] = []
        self._identity = Identity(plan, design)
        self._inputs = Inputs(path)
        self._added: list[tuple[str, int]] = []
        self._notes: dict[str, Any] = {}  # These notes, and the rows below, await writing.
        self._waiting: list[StoredRun] = []
        self._write_error: Exception | None = None
        self._next_try = 0.0
        self._has_results = False  # Once the store has results, no other study can take it over.
        self._code: dict[str, str] = {}
        self._request: tuple[str, dict[str, Any]] = "", {}
        self._database = Database(path, writing=True)
        self._rows = RowCodec(self._database)
        try:
            self._claim(design, any_seed, local)
        except BaseException:
            self._database.close()
            raise

    def keys(self, scenarios: Iterable[tuple[Mapping[str, Any], int]]) -> list[str]:
        """Return the name in the store of each scenario, given as its parameters and its seed."""
        keys = [self._identity.key(params, seed) for params, seed in scenarios]
        code = self._identity.code()
        if code != self._code:  # A new parameter, such as a function, has led to more code.
            with self._database.transaction(writing=True):
                study = self._database.note("study")
                self._refuse([] if self.suspected else [*changed_code(study["code"], code)])
                self._accept(study, code)
            self._code = code
        return keys

    def request(self, design: Design, keys: Sequence[str], count: int, **how: bool) -> None:
        """Note which scenarios are wanted, and how many replications of each, for a later load."""
        record = {"design": records.of_design(design), "keys": keys, "count": count, **how}
        self._request = f"request {Digester().digest(tuple(keys))}", record
        self._notes[self._request[0]] = record
        self._flush()

    def recall(self, key: str, first: int, stop: int) -> dict[int, RunResult]:
        """Return those of a scenario's replications that have finished. Failures are run again."""
        found = {}
        with self._database.transaction():
            for row in self._database.rows(key, first, stop):
                if isinstance(outcome := self._rows.outcome(row), RunResult):
                    found[row.number] = outcome
                    if self._rows.is_partial(row, outcome):
                        self.partial.add((key, row.number))
        return found

    def confirm(self, key: str, number: int, stored: RunResult, again: RunResult | Fault) -> None:
        """Refuse the store unless a replication, run again, has given what is stored for it."""
        if isinstance(again, Fault):
            raise UnusableFile(
                f"{self._database.path} cannot be checked: replication {number} finished when it "
                f"was stored, and now fails. {again.error}"
            )
        self._refuse(copy.deepcopy(self._inputs).add(again.inputs))  # Only ``keep`` adds to them.
        self._refuse([*changed_results(number, stored.reading.values, again.reading.values)])
        self.confirmed.add(key)

    def accept_code(self) -> None:
        """Accept the ``suspected`` code if any replications have been confirmed, or else refuse."""
        self._refuse([] if self.confirmed else self.suspected)
        self.suspected = []
        with self._writing():
            self._accept(self._database.note("study"), self._code)

    def keep(self, ended: Iterable[tuple[str, int, RunResult | Fault]]) -> None:
        """Write replications. If that fails, hold them, and try again with later ones."""
        for key, number, result in ended:
            if isinstance(result, RunResult) and result.inputs:
                known = len(self._inputs.digests)
                if changes := self._inputs.add(result.inputs):
                    raise InvalidStudy(f"While the study was running, {changes[0]}.")
                if len(self._inputs.digests) > known:
                    self._notes["inputs"] = self._inputs.digests
            self._waiting.append(self._rows.row(key, number, result))
            self._added.append((key, number))
        if self._write_error is None or time.monotonic() > self._next_try:
            self._flush()

    def conclude(self, results: ResultData) -> str:
        """Note how the last request ended. Return a warning, if anything could not be stored."""
        name, record = self._request
        ending = {**records.of_ending(results), "finished": len(results._readings)}
        self._notes[name] = {**record, "ending": ending}
        self._flush()
        if not self._waiting:
            return ""
        return (
            f"{len(self._waiting):,} of these replications could not be stored in "
            f"{self._database.path} ({_cause(self._write_error)}). It still has the earlier ones."
        )

    def close(self, invalid: bool = False) -> None:
        """Write what is left, and close the file. What an ``invalid`` study added is taken out."""
        with contextlib.closing(self._database):
            self._flush()
            code = self._identity.code_now()
            with contextlib.suppress(OSError, UnusableFile), self._writing():
                if invalid:
                    self._database.remove(self._added)
                # Accept the globals as the model has left them, or the next call would be refused.
                study = {**self._database.note("study"), "vacant": not self._database.has_results()}
                self._accept(study, code)

    def _claim(self, design: Design, any_seed: bool, local: bool) -> None:
        """Check that the store holds this study, or take it over if it has no results."""
        database, identity, scenarios = self._database, self._identity, design.scenarios
        settings = identity.settings()
        self._release = {RELEASE: settings[RELEASE]}
        for params in scenarios.params:  # The reading of large ones must not hold the lock.
            identity.key(params, self.seed)
        self._code = identity.code()
        with database.transaction():
            self._inputs.digests = database.note("inputs") or {}
        changed_inputs = self._inputs.changed() if local else []
        with database.transaction(writing=True):
            study = database.note("study")
            if study is not None:
                self.seed = study["seed"] if any_seed else self.seed
                # An earlier release wrote every store of version 1, so its results must decide.
                is_old = database.version() == 1 and database.has_results()
                stored = {**study["settings"], **self._release} if is_old else study["settings"]
                changes = [*changed_settings(stored, settings)]
                if self.seed != study["seed"]:
                    changes.insert(0, f"the seed was {study['seed']}, and is now {self.seed}")
                changes = changes or [*self._changed_scenarios(design)]
                if is_old and not changes:
                    self.suspected = [*changed_settings(study["settings"], settings)]
                    self.suspected += changed_code(study["code"], self._code)
                else:
                    changes += changed_code(study["code"], self._code)
                changes += changed_inputs
                # A first try that only failed need not stand in the way of the mended model.
                if changes and study["vacant"] and not database.has_results():
                    database.clear()
                    study, changes, self._inputs.digests = None, [], {}
                self._refuse(changes)
            if study is None:
                records.require(not database.has_results(), "it does not say whose it is")
                study = {"seed": self.seed, "settings": settings, "code": {}}
                database.write_note("owner", secrets.token_hex(8))
            self._accept({**study, "vacant": False}, self._code)
            self._owner = database.note("owner")

    def _changed_scenarios(self, design: Design) -> Iterator[str]:
        """Describe each label that now stands for other parameters than it did in the store."""
        scenarios = design.scenarios
        keys = [self._identity.key(params, self.seed) for params in scenarios.params]
        requests = [r for r in self._database.notes("request") if r["design"]["seed"] == self.seed]
        stored, wanted = {key for each in requests for key in each["keys"]}, set(keys)
        dropped = {}
        for request in requests:
            before = records.design_from(request["design"]).scenarios
            for key, label, params in zip(
                request["keys"], before.labels, before.params, strict=True
            ):
                if key not in wanted:
                    dropped[label] = params
        for key, label, params in zip(keys, scenarios.labels, scenarios.params, strict=True):
            if key not in stored and label in dropped:
                was, now = label_of(dropped[label]), label_of(params)
                how = f"had {was}, and now has {now}"
                alike = "has other parameters than it had, though they print alike"
                yield f"the scenario {label!r} {alike if was == now else how}"

    def _accept(self, study: dict[str, Any], code: Mapping[str, str]) -> None:
        if self.suspected:
            return
        self._database.upgrade()
        study["settings"].update(self._release)
        for name, digest in code.items():
            if digest not in study["code"].setdefault(name, []):
                study["code"][name].append(digest)
        self._database.write_note("study", study)

    def _refuse(self, changes: list[str]) -> None:
        if changes:
            raise UnusableFile(
                f"{self._database.path} holds another study: {'; '.join(changes[:10])}. "
                "Change that back, or use a new store."
            )

    @contextlib.contextmanager
    def _writing(self) -> Iterator[None]:
        with self._database.transaction(writing=True):
            if not self._has_results and self._database.note("owner") != self._owner:
                raise OSError(errno.EBUSY, "another study has taken it")
            yield

    def _flush(self) -> None:
        if not (self._waiting or self._notes):
            return
        try:
            with self._writing():
                for name, data in {**self._rows.unwritten, **self._notes}.items():
                    if name == "inputs":  # Another run of this study may have added to them.
                        data = {**data, **(self._database.note(name) or {})}
                    self._database.write_note(name, data)
                if self.partial:
                    self._database.remove(self.partial & {r[:2] for r in self._waiting if r.layout})
                self._database.add(self._waiting)
        except (OSError, UnusableFile) as error:
            if self._write_error is None:
                logging.getLogger("sojourn").warning(
                    "Cannot write to %s (%s). The study goes on, and keeps trying.",
                    self._database.path,
                    _cause(error),
                )
            self._write_error, self._next_try = error, time.monotonic() + _RETRY_SECONDS
        else:
            self._has_results = self._has_results or any(row.layout for row in self._waiting)
            self._waiting, self._notes, self._rows.unwritten, self._write_error = [], {}, {}, None


def _cause(error: Exception | None) -> str:
    return str(getattr(error, "strerror", None) or error).rstrip(".")
