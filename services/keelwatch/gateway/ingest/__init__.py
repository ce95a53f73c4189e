"""Takes updates in: their validation, their receipts, and the dead letters among them."""
