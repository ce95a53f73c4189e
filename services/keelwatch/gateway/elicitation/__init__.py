"""Polling a study's experts: their links, their drafts, and the panel's progress."""
