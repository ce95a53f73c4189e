"""The Open-PSA terms for a study's own, shared by the reader and the writer."""

from keelwatch_contracts.methods.fault_tree.common_cause import GroupModel

GROUP_MODELS: dict[GroupModel, str] = {
    "beta_factor": "beta-factor",
    "mgl": "MGL",
    "alpha_factor": "alpha-factor",
    "phi_factor": "phi-factor",
}

# The format has no place for these, so they travel in its free-form attributes.
PREFIX = "keelwatch-"
COMPONENT = "keelwatch-component"
EXPOSURE = "keelwatch-exposure"
HISTOGRAMS = "keelwatch-histograms"
LABEL = "keelwatch-label"
NOTES = "keelwatch-notes"
SOURCE = "keelwatch-source"
TOP = "keelwatch-top"
OF_THE_MODEL = (EXPOSURE, TOP, SOURCE, NOTES, HISTOGRAMS)


def first_level(model: GroupModel, members: int) -> int:
    """The `level` of a common-cause group's first factor."""
    return {"beta_factor": members, "mgl": 2}.get(model, 1)
