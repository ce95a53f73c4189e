"""The servers and processes that `up` runs on one machine, and their supervisor."""
