"""How each target of a roster depends on the staff in its time slot and its neighbours.

Every replication of every roster tried is evidence on every slot. To predict a target, a line is
fitted to that evidence. A roster has less weight the more its staff near that slot differ
from the roster to predict. The prior slopes come from queueing theory. None of this affects the
confidence of the answer, which comes from fresh replications.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sojourn_experiments.estimating.weighted import Array, means
from sojourn_experiments.goals import Aim

#: The slots that affect a target, counted from its own. Earlier slots leave it their queue, and the
#: next slot serves those who are still waiting.
_OFFSETS = np.array([0, -1, -2, -3, 1])
#: With s staff, one more person lowers the scaled excess by about this divided by the root of s.
_SLOPE = 0.7
_STEPS = 6
_TINY = 1e-12


class Prediction(NamedTuple):
    """How each target is expected to fare under a roster, in the target's own unit."""

    excess: Array  #: By how much it is missed. Below 0, it is met.
    error: Array  #: The standard error of that.
    slope: Array  #: How much one more person in the target's slot lowers the excess.


class Response:
    """Predicts each target from the staffing, by the replications that have been run so far.

    Args:
        aims: The targets.
        slots: The position of each target's slot.
        ample: The values and the weights of some replications with ample staff.
        guess: About how many each slot needs.
        stay: How long a customer stays, in slots.
        cyclic: Whether the first slot follows the last.
    """

    def __init__(
        self,
        aims: Sequence[Aim],
        slots: Array,
        ample: tuple[Array, Array],
        guess: Array,
        stay: float,
        cyclic: bool,
    ) -> None:
        self._signs, self._bounds = np.array([(aim.sign, aim.bound) for aim in aims]).T
        self._slots, self._count = slots, len(guess)
        near = slots[:, None] + _OFFSETS
        exists = ((near >= 0) & (near < self._count)) | cyclic
        exists &= (near % self._count != slots[:, None]) | (_OFFSETS == 0)
        self._near, self._exists = near % self._count, exists
        carried = stay / (stay + 0.5)
        shares = np.array([1, carried, carried**2, carried**3, carried / 3]) * exists
        self._shares = shares / np.sqrt(shares.sum(1, keepdims=True))
        excess, self._usual = self._signs * (means(*ample)[0] - self._bounds), ample[1].mean(0)
        #: How far inside its bound ample staff bring each target. It is the scale of the excess.
        self._room = np.maximum(-excess, np.maximum(0.01 * np.abs(self._bounds), _TINY))
        self._steepness = _SLOPE
        self._rounds: list[Array] = []
        #: The staff with which each target is only just met.
        self.levels = guess[slots].astype(float)
        self.variances = np.zeros(len(aims))  #: The variance of one replication, near that level.

    def add(self, staff: Array, values: Array, weights: Array) -> None:
        """Take some replications of a roster that has so many ``staff`` in each slot."""
        mean, deviations = means(values, weights)
        runs = weights.sum(0) / self._usual
        ratio = np.maximum(1 + self._signs * (mean - self._bounds) / self._room, 0)
        spread = deviations.var(0, ddof=1) * runs / len(values)
        self._rounds.append(np.vstack([ratio, runs, spread, staff[self._near].T]))
        table = np.array(self._rounds).transpose(2, 0, 1)
        ratio, runs, spread = table[..., 0], table[..., 1], table[..., 2]
        self._staff = table[..., 3:]
        # The variance of a delay or a miss grows with its mean.
        closeness = runs / (1 + (2 * (np.sqrt(ratio) - 1)) ** 4)
        sizes = (closeness * np.maximum(ratio, 0.5)).sum(1)
        self.variances = (closeness * spread).sum(1) / np.maximum(sizes, _TINY)
        noise = (self.variances / self._room**2 + 1e-8)[:, None] / np.maximum(runs, _TINY**2)
        # The root of the ratio is nearly linear in the staff. But the root of a noisy figure is
        # biased, so for such a figure the tangent at the bound is used instead.
        point = np.sqrt(1 + (ratio - 1) / (1 + 9 * noise))
        self._scaled, self._noise = (point + ratio / point) / 2 - 1, noise / 4
        worst = np.zeros((self._count, len(self._rounds)))
        np.maximum.at(worst, self._slots, np.where(runs > 0, self._scaled - 0.3, 0))
        self._swamped = worst[self._near].transpose(0, 2, 1) * self._exists[:, None]
        own = np.rint(self._staff[..., 0])
        self._alike = (own[:, :, None] == own[:, None, :]).sum(2)
        slopes = self.predict(staff).slope / (2 * self._room) * np.sqrt(staff[self._slots].clip(1))
        self._steepness = float(np.clip(np.median(slopes / self._shares[:, 0]), 0.1, 2))

    def locate(self, spare: Array, most: float) -> Array:
        """Solve for all the ``levels`` together, given each slot's ``spare`` staff.

        Return the staff that each slot would then have.
        """
        low, high = (self.levels / 2 - 1).clip(0), np.minimum(2 * self.levels + 2, most)
        # Neighbouring slots move at the same time, so each takes only a part of its step.
        damping = self._shares[:, 0] / self._shares.sum(1)
        for _ in range(_STEPS):
            found = self.predict(self.by_slot(self.levels) + spare, self.levels)
            moved = self.levels + damping * found.excess / found.slope
            self.levels = moved.clip(low, high)
        return np.asarray(self.by_slot(self.levels) + spare)

    def by_slot(self, values: Array) -> Array:
        """Return the greatest of the values of each slot's targets, and at least 0."""
        found = np.zeros(self._count)
        np.maximum.at(found, self._slots, values)
        return found

    def predict(self, staff: Array, own: Array | None = None) -> Prediction:
        """Predict each target with these ``staff``, or with ``own`` staff in its own slot."""
        asked = staff[self._near].astype(float)
        if own is not None:
            asked[:, 0] = own
        # Staff who would be idle do nothing for the slots beside them.
        useful = np.maximum(self.by_slot(self.levels)[self._near], self.levels[:, None]) + 1
        useful = np.where(_OFFSETS == 0, np.inf, useful + np.sqrt(useful))[:, None]
        more = np.minimum(self._staff, useful) - np.minimum(asked[:, None], useful)
        more *= self._exists[:, None]
        unit = self._steepness / np.sqrt(asked[:, :1].clip(1))
        prior = unit * self._shares
        doubt = 0.4 * prior + 0.05 * unit
        distance = (np.abs(more) * (prior + 0.05 * unit)[:, None]).sum(2)
        misfit = 0.5 * distance * np.maximum(distance, np.abs(self._scaled))
        misfit += 0.5 * ((more < 0) * self._swamped)[..., 1:].sum(2)
        trust = 1 / (self._noise + self._alike * misfit**2)
        terms = np.concatenate([np.ones_like(more[..., :1]), -more], axis=2)
        weighted = (terms * trust[..., None]).transpose(0, 2, 1)
        belief = np.hstack([np.full((len(prior), 1), 1e-4), doubt**-2])
        covariance = np.linalg.inv(weighted @ terms + belief[..., None] * np.eye(belief.shape[1]))
        pulls = weighted @ self._scaled[..., None]
        pulls[:, 1:, 0] += belief[:, 1:] * prior
        fitted, scale = (covariance @ pulls)[..., 0], 2 * self._room
        slope = np.clip(fitted[:, 1], prior[:, 0] / 4, 4 * prior[:, 0])
        return Prediction(
            scale * fitted[:, 0], scale * np.sqrt(covariance[:, 0, 0].clip(0)), scale * slope
        )
