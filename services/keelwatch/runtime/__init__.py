"""What every service runs on: the bus, consumers, requests, settings, health, logs and metrics."""
