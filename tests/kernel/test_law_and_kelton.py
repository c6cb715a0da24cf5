"""The single-server run of Law and Kelton's *Simulation Modeling and Analysis*."""

import sojourn as sj


def textbook_uniforms():
    z = 1973272912
    while True:
        z = 630360016 * z % (2**31 - 1)
        yield ((z >> 7) | 1) / 2**24


def test_the_textbook_run_matches_to_every_printed_digit():
    env = sj.Environment(uniform=textbook_uniforms().__next__)
    server, service = sj.Resource(env), sj.Exponential(mean=0.5)

    def customer():
        with server.request() as turn:
            yield turn
            if server.stats.wait.count == 1000:
                env.stop()
            yield env.timeout(service)

    sj.Source(env, customer, every=sj.Exponential(mean=1))
    env.run()
    stats = server.stats
    figures = stats.wait.mean, stats.queue_length.mean, stats.utilization.mean, env.now
    assert [f"{figure:.3f}" for figure in figures] == ["0.430", "0.418", "0.460", "1027.915"]
