"""An asset's record as people use it: the logbook, and voiding, restoring and correcting."""
