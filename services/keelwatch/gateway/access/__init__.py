"""Authentication and authorization. `guard` applies both to every request."""
