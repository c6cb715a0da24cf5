"""Ways for compiled plugins to save the cost of creating objects and of checking lists."""
