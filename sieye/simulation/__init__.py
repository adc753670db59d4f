"""Running ngspice: decks, processes, workers and the cache."""
