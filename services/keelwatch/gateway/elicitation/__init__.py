"""Expert elicitation: the experts' links, their drafts, and the panel's progress."""
