"""New kinds of resource that do the work themselves: their base, and the parts that it owns."""
