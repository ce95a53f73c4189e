"""`assess`, `replay` and `rank` with no server, by the functions that the services call."""
