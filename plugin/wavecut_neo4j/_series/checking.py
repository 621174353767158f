"""What `verify` finds in a packed model's series."""

import numpy as np

from wavecut_neo4j._messages.advice import command
from wavecut_neo4j._regions.compaction.advice import out_of_step
from wavecut_neo4j._reports.verify import EXAMPLES, StrayValue, VerifyReport
from wavecut_neo4j._series.ground import Ground, Member
from wavecut_neo4j._series.keeper import about
from wavecut_neo4j._series.sources.feed import Looking, Sighting
from wavecut_neo4j._series.store.block import agree
from wavecut_neo4j._series.survey import census_of, look, side_by_side


def check(ground: Ground, report: VerifyReport) -> list[Member]:
    """Add damage, values that the store lacks, and whatever blocks a sync. Returns the members."""
    for store in ground.stores.values():
        report.damage += store.check()
    sighting = look(ground, Looking())
    _add_strays(ground, sighting, report)
    if any(each.troubles for each in sighting.members):
        said = out_of_step(about(ground), sighting.members, census_of(ground, sighting))
        report.unreadable, _, report.next_step = said.partition("\n")
    elif sighting.refusal:
        report.unreadable = sighting.refusal
    elif report.stray_values:
        report.next_step = f"To take them in: {command('sync', ground.name, '--look-back', 'all')}"
    return sighting.members


def _add_strays(ground: Ground, sighting: Sighting, report: VerifyReport) -> None:
    """Count the source's values that the store does not give back, and keep the worst."""
    for name, block, (values, is_lost) in side_by_side(ground, sighting, sighting.members):
        bounds = ground.stores[name].series.bound_of(block.slots)
        is_stray = block.is_stated & ~is_lost & ~agree(block.values, values, bounds[:, None])
        report.stray_values += int(is_stray.sum())
        for row in np.flatnonzero(is_stray.any(axis=1)).tolist():
            bound = float(bounds[row])
            excess = np.nan_to_num(np.abs(block.values[row] - values[row]) - bound, nan=np.inf)
            step, member = int(np.where(is_stray[row], excess, -1).argmax()), sighting.members[row]
            value, own = float(block.values[row, step]), float(values[row, step])
            numbers = value, own - bound, own + bound, float(excess[step])
            key = member.name if member.key is None else member.key
            report.worst.append(
                StrayValue(key, name, block.span[step] - ground.stores[name].series.first, *numbers)
            )
        report.worst = sorted(report.worst, key=lambda each: -each.excess)[:EXAMPLES]
