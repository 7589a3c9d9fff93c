"""How far a run has come."""

from __future__ import annotations

from contextlib import suppress

from trecx.core import InputError
from trecx.runs import Result


def cells(result: Result) -> dict[str, float]:
    with suppress(InputError, ValueError):  # no such file, or no row yet
        time, cpu, norm, energy, *_ = (float(column[-1]) for column in result.table("expec").values())
        return {"seconds": round(cpu, 1), "time": round(time, 3), "norm": norm, "energy": energy}
    with suppress(InputError):
        return {"energy": float(next(iter(result.table("eig").values()))[0])}
    return {}
