"""Four-factor FMECA, after Sahu and Palei: a ranking of components from their failures."""
