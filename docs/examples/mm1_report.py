"""M/M/1 for a year, five times over: a report with a row for each run, and theory below it."""

import sojourn as sj
import sojourn_theory as theory

RATE, SERVICE = 18, 1 / 24  # Time is in days.
MEASURES = ("utilization", "in_system", "sojourn", "wait")


def main(replications=5, days=365, warmup=32):
    for replication in range(replications):
        env = sj.Environment(seed=1, replication=replication)
        server = sj.Facility(env, 1, name="server")
        job = sj.Trajectory("job").use(server, sj.Exponential(mean=SERVICE))
        sj.Source(env, job, every=sj.Exponential(rate=RATE))
        env.run(until=warmup)
        env.reset_statistics()

        report = sj.Report(env, format="text", header=replication == 0)
        for measure in MEASURES:
            report.add(f"server.{measure}", name=measure)
        env.run(until=warmup + days)

    exact = theory.mmc(arrival_rate=RATE, mean_service=SERVICE)
    print("theory:", ", ".join(f"{name} {getattr(exact, name):.4g}" for name in MEASURES))


if __name__ == "__main__":
    main()
