"""The engine services, which evaluate studies for the live fleet."""
