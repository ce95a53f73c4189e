"""Rule-based fuzzy FMEA, with the classic RPN beside it."""
