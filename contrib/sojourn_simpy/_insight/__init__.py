"""Statistics, diagnosis and a profile of a SimPy model that has not been changed for them."""
