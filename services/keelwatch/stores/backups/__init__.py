"""Backups: everything in JetStream, as one file."""
