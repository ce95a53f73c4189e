"""The risk methods: a folder for each, `common` for what they share, and their `registry`."""
