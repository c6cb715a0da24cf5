"""How much do waiting places between three machines add to a line's throughput?

sojourn run docs/examples/blocking_line.py --set places=0,1,2,5
"""

import sojourn as sj

#: From the Markov chain, by the number of places.
EXACT = {0: 22 / 39, 1: 0.670466, 2: 0.734017}


def model(env, places=1):
    line = [sj.Resource(env, 1, name="cut")]
    line += [sj.Resource(env, 1, queue_size=places, name=name) for name in ("drill", "paint")]
    one_pass = sj.Trajectory("pallet").interleave(line, sj.Exponential(mean=1))

    # More pallets go round than the line can hold, so its first machine is never starved.
    sj.Source(env, one_pass.rollback(len(one_pass)), at=[0] * (2 * places + 4))
    last = line[-1].stats
    return {"throughput": lambda: last.served.count / last.in_system.total_weight}


settings = {
    "until": 10_000,
    "warmup": 100,
    "replications": 10,
    "seed": 1,
    "measures": ["throughput", "cut.blocked", "drill.blocked"],
    "theory": lambda places=1: {"throughput": EXACT[places]} if places in EXACT else {},
}
