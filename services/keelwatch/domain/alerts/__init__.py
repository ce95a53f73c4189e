"""When alerts are raised, changed and cleared. `rules.advance` is the entry point."""
