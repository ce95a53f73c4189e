"""Whether an operation may start, and what people decided."""
