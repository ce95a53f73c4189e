"""The `devices` service: admits devices and ships to NATS by token, and collects from ships."""
