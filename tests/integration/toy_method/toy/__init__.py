"""A toy method, which a test copies into the `methods` package."""
