"""The limits on l and m in a convergence study."""

from __future__ import annotations

from trecx.core import Settings, coordinate_of, split_name
from trecx.plugins.convergence.api import BoxFollower, Change, Piece, grown, listed, pieces, stable_step
from trecx.runs import Refinement


def _pairs(settings: Settings) -> list[tuple[Piece | None, Piece | None]]:
    """Each Eta with the Phi before it, and each Phi that has no Eta. A Phi that must stay as it is, is None."""
    rows, found = pieces(settings), list[tuple[Piece | None, Piece | None]]()
    for phi in (one for one in rows if coordinate_of(one.axis) == "Phi"):
        partner = "Eta" + phi.axis.removeprefix("Phi")
        eta = next((one for one in rows if one.axis == partner and one.number > phi.number), None)
        is_open = phi.order > 1 and split_name(phi.row.functions or "")[1] in ("", "0")
        found.append((phi if is_open else None, eta))
    return found


def _has_all_m(phi: Piece, eta: Piece | None) -> bool:
    return eta is not None and phi.order >= 2 * eta.order - 1


def partial_waves(settings: Settings) -> Refinement | None:
    """The highest l, and with it the highest |m| where all m are there."""
    return Refinement(_partial_waves) if any(eta for _, eta in _pairs(settings)) else None


def _partial_waves(settings: Settings, level: int) -> Change:
    overrides, counts, ratio = dict[str, str](), [], 1.0
    for phi, eta in _pairs(settings):
        if eta:
            counts.append(count := grown(eta.order, level, 1.3, 2))
            overrides |= eta.resized(count, 1)
            overrides |= phi.resized(2 * count - 1, 1) if phi and _has_all_m(phi, eta) else {}
            ratio = max(ratio, count / eta.order)
    if min(counts) < 1:
        return None
    return listed([*counts]), (overrides | stable_step(settings, ratio**2) if level else {})


def m_range(settings: Settings) -> Refinement | None:
    """The highest |m|, where it is below the highest l."""
    open_ = {phi.number for phi, eta in _pairs(settings) if phi and not _has_all_m(phi, eta)}

    def change(settings: Settings, level: int) -> Change:
        overrides, counts = dict[str, str](), []
        for phi, eta in _pairs(settings):
            if phi and phi.number in open_:
                count = phi.order + 2 * (grown(phi.order // 2, level, 1.3, 1) - phi.order // 2)
                counts.append(min(count, 2 * eta.order - 1) if eta else count)
                overrides |= phi.resized(counts[-1], 1) if counts[-1] != phi.order else {}
        return (listed([*counts]), overrides) if min(counts) >= 3 or level >= 0 else None

    return Refinement(change) if open_ else None


class TruncationRadius(BoxFollower):
    """Operator:truncate stays where it is when the box grows."""

    def cuts_potential(self) -> bool:
        return self.settings.gives("Operator", "truncate")
