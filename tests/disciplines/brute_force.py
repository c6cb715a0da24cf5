"""A slow model of each deterministic discipline, in exact fractions. It uses nothing of Sojourn.

A script is a list of (time, action, argument), in order of time. At each time the jobs that are
done leave first, and then the script acts.
"""

from dataclasses import dataclass
from fractions import Fraction
from itertools import groupby
from math import inf


@dataclass(eq=False)
class Job:
    number: int
    work: Fraction
    priority: int
    deadline: Fraction
    weight: Fraction
    attained: Fraction = Fraction(0)
    started: bool = False

    @property
    def remaining(self):
        return self.work - self.attained


class Model:
    """Subclasses say who runs, and how fast."""

    def play(self, script, capacity):
        """Return how and when each job left, and what work was left at each action."""
        self.now, self.capacity = Fraction(0), capacity
        self.waiting, self.running = [], []
        self.exits, readings = {}, []
        for time, action, argument in script:
            self.run_until(time)
            getattr(self, action)(argument)
            self.arrange()
            readings.append({job.number: job.remaining for job in self.waiting + self.running})
        self.run_until(inf)
        return self.exits, readings

    def run_until(self, end):
        while self.now < end:
            speeds = self.speeds()
            steps = [job.remaining / speed for job, speed in speeds.items() if speed]
            step = min([end - self.now, *steps, *self.other_steps(speeds)])
            if step == inf:
                return
            self.now += step
            for job, speed in speeds.items():
                job.attained += speed * step
                if not job.remaining:
                    self.leave(job, "done")
            self.arrange()

    def arrive(self, terms):
        self.waiting.append(Job(**terms))

    def resize(self, capacity):
        self.capacity = capacity

    def cancel(self, number):
        for job in self.waiting:
            if job.number == number and not job.started:
                self.leave(job, "withdrawn")

    def abort(self, number):
        for job in self.waiting + self.running:
            if job.number == number:
                self.leave(job, "dropped" if job.started else "withdrawn")

    def leave(self, job, how):
        (self.running if job in self.running else self.waiting).remove(job)
        self.exits[job.number] = (how, self.now)

    def start(self, job):
        self.waiting.remove(job)
        self.running.append(job)
        job.started = True

    def pause(self, job):
        self.running.remove(job)
        self.waiting.append(job)

    def speeds(self):
        return dict.fromkeys(self.running, 1)

    def other_steps(self, speeds):
        return []


class Ranked(Model):
    def __init__(self, rank, preemptive=False):
        self.rank, self.preemptive = rank, preemptive

    def order(self, job):
        return self.rank(job), job.number

    def arrange(self):
        while self.waiting:
            best = min(self.waiting, key=self.order)
            needed = min(1, len(self.running) + 1 - self.capacity)
            if needed > 0:
                worse = [job for job in self.running if self.rank(job) > self.rank(best)]
                if not (self.preemptive and self.capacity and worse):
                    return
                for victim in sorted(worse, key=self.order)[-needed:]:
                    self.pause(victim)
            self.start(best)


class Sharing(Model):
    def __init__(self, limit=inf):
        self.limit = limit

    def arrange(self):
        while self.waiting and self.capacity and len(self.running) < self.limit:
            self.start(self.waiting[0])

    def speeds(self):
        speeds, spare = {}, min(self.capacity, len(self.running))
        rest = sorted(self.running, key=lambda job: job.weight)
        while rest:
            total = sum(job.weight for job in rest)
            job = rest.pop()
            speeds[job] = min(1, spare * job.weight / total)
            spare -= speeds[job]
        return speeds


class LeastAttained(Sharing):
    def speeds(self):
        speeds, spare = {}, self.capacity
        jobs = sorted(self.running, key=lambda job: job.attained)
        for _, equals in groupby(jobs, key=lambda job: job.attained):
            group = list(equals)
            share = min(spare, len(group))
            speeds.update(dict.fromkeys(group, Fraction(share, len(group))))
            spare -= share
        return speeds

    def other_steps(self, speeds):
        return [
            (ahead.attained - behind.attained) / (speeds[behind] - speeds[ahead])
            for behind in speeds
            for ahead in speeds
            if speeds[behind] > speeds[ahead]
        ]


class Turns(Model):
    def __init__(self, quantum):
        self.quantum, self.ends = quantum, {}

    def arrange(self):
        for job in sorted(self.running, key=self.ends.get):
            if self.ends[job] == self.now or len(self.running) > self.capacity:
                self.pause(job)
        while self.waiting and len(self.running) < self.capacity:
            job = self.waiting[0]
            self.ends[job] = self.now + min(self.quantum, job.remaining)
            self.start(job)

    def other_steps(self, speeds):
        return [self.ends[job] - self.now for job in self.running]
