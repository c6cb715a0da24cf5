"""Keep pace with the wall clock for three ticks, and then skip a day at once."""

import sojourn as sj


def main(clock=None):
    env = sj.RealtimeEnvironment(unit="seconds", clock=clock)

    def metronome():
        for _ in range(3):
            yield env.timeout(1)
            print("tick at", env.now)
        env.virtual = True
        yield env.timeout(24 * 60 * 60)
        print("a day later it is", env.now)

    env.run(until=env.process(metronome()))


if __name__ == "__main__":
    main()
