"""A point's link budget."""

from aggregation.limit_model import laws
from links.modems.sampled import constellation_of, processing_gain
from sigsim import units
from sigsim.levels.level import Line
from sigsim.simulation.planning.plan import Plan


def budget(plan: Plan, required_db: float | None) -> dict[str, list[Line]]:
    """Sections of lines. `required_db` is the C/N that the link needs in Gaussian noise."""
    sections, ratios, total = (
        {name: list(lines) for name, lines in plan.signal.sections},
        [],
        plan.receiver_noise,
    )
    if plan.esn0_db is not None:
        gain_db = units.to_db(processing_gain(plan.link))
        ratios.append(Line("C/N, as Es/N0" if constellation_of(plan.link) else "C/N", plan.esn0_db - gain_db))
        ratios += [Line("Es/N0", plan.esn0_db)] * (gain_db > 0)
    for source in plan.sources:
        power, lines = source.power, sections.setdefault(f"noise.{source.name}", list(source.level.lines))
        if source.placement and power:
            share = plan.goal.probability
            field_db = laws(source.field)["aggregate"].percentile(plan.goal.law_probability)
            lines.append(Line(f"All emitters over one, in {100 * share:g} % of placements", field_db))
            power *= units.from_db(field_db)
        ratios.append(Line(f"C/I of {source.name}", -units.to_db(power) if power else None))
        total += power
    overall = -units.to_db(total) if total else None
    ratios.append(Line("C/(N + I)", overall))
    target = f"{plan.goal.name} {plan.goal.text(plan.goal.rate)}"
    ratios.append(Line(f"Needed for {target} in Gaussian noise", required_db))
    ratios.append(
        Line(
            "Margin, if all noise were Gaussian",
            None if overall is None or required_db is None else overall - required_db,
        )
    )
    return {name: lines for name, lines in sections.items() if lines} | {"Ratios": ratios}
