"""A safety function's PFDavg, PFH and levels, and what each subsystem adds."""

from collections.abc import Iterator

from pypft.analysis.sil import SafetyIntegrity
from pypft.output.figures import figure
from pypft.output.sections import Column, Section
from pypft.output.sections.over_mission import duration_text, share_text, worst_fact


def level_text(level: int | None) -> str:
    return figure(None) if level is None else f"SIL {level}" if level else "no SIL"


def _beside(plain: float | None) -> str:
    if plain is None:
        return ""
    return f" (whole test intervals; {figure(plain)} over the mission)"


def sections(result: SafetyIntegrity) -> Iterator[Section]:
    counted = "detected and undetected" if result.counts_detected else "last step undetected"
    facts = [
        ("PFDavg", figure(result.pfd_avg) + _beside(result.mission_pfd_avg)),
        ("risk reduction factor", f"{result.risk_reduction_factor:,.0f}"
         if 100 <= result.risk_reduction_factor < 1e9 else figure(result.risk_reduction_factor)),
        ("low demand", level_text(result.sil_low_demand)),
        worst_fact(result.worst, result),
        ("PFH", figure(None) if result.pfh is None else f"{figure(result.pfh)}/h ({counted})"),
        ("high or continuous demand", level_text(result.sil_high_demand)),
    ]  # fmt: skip
    span = "" if result.time is None else f" from time 0 to {duration_text(result.time, result)}"
    yield Section(f"Safety integrity of {result.goal}{span}", facts)
    if len(result.subsystems) > 1:
        rows = [
            (
                figure(row.pfd_avg),
                share_text(row.pfd_share),
                figure(row.pfh),
                share_text(row.pfh_share),
                f"{row.name}: {row.label}" if row.label else row.name,
            )
            for row in result.subsystems
        ]
        columns = [
            *map(Column, ("PFDavg", "share", "PFH (/h)", "share")),
            Column("subsystem", False),
        ]
        legend = (
            "Each subsystem is taken by itself, and its shares are of the sum over all of them."
        )
        yield Section("Subsystems", (), columns, rows, legend)
