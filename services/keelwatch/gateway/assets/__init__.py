"""Reads assets for the API and the pages: their results, their details and their past."""
