"""What runs a trajectory: entities, the values of arguments, and the program that joins ops."""
