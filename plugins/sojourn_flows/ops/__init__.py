"""The ops: each carries out one kind of step, for one source."""
