"""Safety synthesis: discrete fuzzy sets and evidential reasoning over a hierarchy."""
