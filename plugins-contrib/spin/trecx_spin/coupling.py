"""ξ(r) L·S, which conserves m_j = m + m_s."""

from __future__ import annotations

from trecx.core import AxisRow, IndexConstraint, InputError, Problem, Settings, coordinate_of, split_name

_AXES = ("Spin", "Phi", "Eta", "Rn")
_SINE = "sqrt((1-Q)*(1+Q))"
# As derivatives in φ and η = cos θ, so that it holds for any functions on these axes.
_L_DOT_S = (
    f"i<sx>(<cos(Q)_d><Q/{_SINE}>-<sin(Q)><{_SINE}_d>)+i<sy>(<sin(Q)_d><Q/{_SINE}>+<cos(Q)><{_SINE}_d>)-i<sz><1_d><1>"
)
_COULOMB = "alfaFine^2/(2*Q^3)"  # ξ = α² V′/(2r) for V = −1/r


def spin_orbit(
    problem: Problem, name: str, argument: str, axes: tuple[str, ...]
) -> list[tuple[tuple[str, ...], str]] | None:
    return [(_AXES, f"({_L_DOT_S})<{argument or _COULOMB}>")] if sorted(axes) == sorted(_AXES) else None


class FixedMj(IndexConstraint):
    def __init__(self, argument: str, axes: tuple[str, ...], settings: Settings) -> None:
        given = {coordinate_of(axis): axis for axis in axes or ("Spin", "Phi")}
        if sorted(given) != ["Phi", "Spin"] or len(axes) > 2:
            raise InputError("Mj relates a Spin and a Phi axis, as in axes=Spin.Phi")
        self.axes = (given["Spin"], given["Phi"])
        self._doubled = 2 * settings.number(argument) if argument else 0
        if self._doubled % 2 != 1:
            raise InputError("Mj needs half an odd number, as in Mj[1/2] or Mj[-3/2]")
        for row in settings.rows(AxisRow):
            if row.name == given["Phi"] and split_name(row.functions or "")[0] != "expIm":
                raise InputError(f"Mj needs the functions expIm on {row.name}, since only they have a definite m")

    def keeps(self, *labels: int) -> bool:
        doubled_spin, m = labels
        return doubled_spin + 2 * m == self._doubled
