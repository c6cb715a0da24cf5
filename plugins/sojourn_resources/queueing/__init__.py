"""What every kind of resource rests on: its options, its queues and the life of a request."""
