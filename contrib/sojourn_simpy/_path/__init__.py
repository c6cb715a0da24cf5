"""A folder for the path of worker processes, in which ``import simpy`` finds the drop-in."""
