"""The numerical parameters of ionic channels in a convergence study, and the yield of each level."""

from __future__ import annotations

import numpy as np

from trecx.core import Settings
from trecx.plugins.convergence.api import Change, grown
from trecx.plugins.ionic_channels import IonicChannels
from trecx.runs import Quantity, Refinement, Result


def exchange(settings: Settings) -> Refinement | None:
    """The highest partial wave with exchange."""
    return (
        Refinement(_exchange) if "[[IonicChannels]]" in settings.as_text().get("Operator:hamiltonian[1]", "") else None
    )


def _exchange(settings: Settings, level: int) -> Change:
    limit = grown(settings.get(IonicChannels).exchange_l, level, 1.3, 2)
    return (str(limit), {"IonicChannels:exchangeL": str(limit)} if level else {}) if 2 <= limit <= 60 else None


def level_yields(result: Result) -> dict[str, Quantity]:
    """Only their sum has to meet a tolerance, since some are tiny."""
    yields = result.summary.get("level_yields", {})
    return {
        f"yield {name}": Quantity(np.float64(one), f"yield of the ion {name}", False)
        for name, one in yields.items()
        if len(yields) > 1
    }
