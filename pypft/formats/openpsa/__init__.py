"""The Open-PSA Model Exchange Format. docs/other-formats.md says what is read and written."""

# Attributes that keep what the format has no element for. Other tools ignore them.
MISSION_TIME = "pypft-mission-time"
MENDED_AT_TEST = "pypft-mended-at-test"

GROUP_MODELS = {"beta": "beta-factor", "mgl": "MGL", "alpha": "alpha-factor", "phi": "phi-factor"}

# The element of each law, and the numbers that come before its time.
LAWS = {
    "exponential": ("exponential", ("rate",)),
    "repaired": ("GLM", ("initial", "rate", "repair")),
    "tested": ("periodic-test", ("rate", "test_interval", "first_test")),
    "weibull": ("Weibull", ("scale", "shape", "delay")),
}


def first_level(scheme: str, members: int) -> int:
    """The number of failures that a common-cause group's first factor is about."""
    return {"beta": members, "mgl": 2}.get(scheme, 1)
