"""Polar coordinates Phi, Eta = cos θ and Rn, for one particle or several.

## Input Axis: Coordinates

| System | Axes | Measure | The basis represents |
|---|---|---|---|
| Cartesian | any of `X`, `Y`, `Z`, also numbered | dx | ψ |
| Periodic | `Xperiodic`, `Yperiodic`, `Zperiodic` | dx | ψ, with equal values at both ends |
| Polar | `Phi`, `Eta`, `Rn` | dφ dη dr | r·ψ |
| Polar | `Phi`, `Eta`, `R` | r² dφ dη dr | ψ |
| Cylindrical | `Rho`, with `Phi` and `Z` if needed | ρ dφ dρ dz | ψ |
| Parabolic | `Phi`, `PXi`, `PEta` | (ξ + η)/4 dφ dξ dη | ψ |

Functions vanish at finite outer ends, except at the lower end of `R`, `Rho`, `PXi` and `PEta`. All axes of infinite
range can be complex scaled, unless they are periodic. `trecx help shorthand` lists the operators of each system.
"""

from trecx.core import Category, Register, Settings, hookimpl, item

_SHORTHANDS = {
    "Laplacian": "−Δ",
    "Coulomb": "+1/r, times trunc[smooth,truncate] if those are set",
    "Parabolic": "r²",
    **{name: name.lower() for name in "XYZ"},
    **{f"D/D{name}": f"∂/∂{name.lower()}" for name in "XYZ"},
    **{f"AngularMomentum{name}": f"L_{name.lower()}" for name in "XYZ"},
    "AngularMomentumSquared": "L²",
    "AngularMomentumZsquared": "L_z²",
    "CoriolisTheta": "i L_y",
    **{f"DipLen{name}": f"<<{name}>>" for name in "XYZ"},
    **{f"DipVel{name}": f"i<<D/D{name}>>" for name in "XYZ"},
    **{f"DipAcc{name}": f"−∂/∂{name.lower()} of <<Coulomb>>" for name in "XYZ"},
}


class Truncation(Category):
    """The Coulomb potentials can be switched off smoothly."""

    category = "Operator"

    smooth: float | None = item(
        None, "radius from which <<Coulomb>> and the repulsion fade", dimension="length", ge=0, infinite=True
    )
    truncate: float | None = item(None, "radius beyond which they vanish", dimension="length", gt=0, infinite=True)

    def factor(self, derivative: int = 0) -> str:
        """The cut-off function, or its derivative, as a formula in Q."""
        if self.smooth is None and self.truncate is None:
            return "0" if derivative else "1"
        if self.smooth is None or self.truncate is None or self.smooth > self.truncate:
            raise self.error(
                "smooth" if self.smooth else "truncate", "give both smooth and truncate, smooth the smaller"
            )
        return f"trunc[{self.smooth!r},{self.truncate!r},{derivative}]"


def _smooth(settings: Settings) -> float | None:
    return settings.peek(Truncation, "smooth")


def _truncate(settings: Settings) -> float | None:
    return settings.peek(Truncation, "truncate")


@hookimpl
def trecx_register(register: Register) -> None:
    register("input", "Operator", Truncation)
    register("constant", "Rsmooth", _smooth, "Operator:smooth")
    register("constant", "Rtrunc", _truncate, "Operator:truncate")
    register("coordinate", "Phi", ".coordinates:PHI", "the azimuth")
    register("coordinate", "Eta", ".coordinates:ETA", "cos θ")
    register("coordinate", "Rn", ".coordinates:RN", "the radius, for the function r·ψ")
    for name, summary in _SHORTHANDS.items():
        register("shorthand", f"{name} for Phi, Eta, Rn", ".coordinates:shorthand", summary)
    summary = "functions on Eta, by 30 % and at least 2; on Phi too if it has all m"
    register("refinement", "partial waves", ".convergence:partial_waves", summary, order=10)
    register("refinement", "m range", ".convergence:m_range", "functions on Phi, if it has several, by 30 %", order=12)
    register("box follower", "truncate", ".convergence:TruncationRadius", "tells that the potential is cut off")
    register("check", "partial waves", ".checks:check", "the highest l and |m| must stay almost empty", order=30)
    register("output", "highest waves", ".estimates:watch", "records the highest l and |m| near the atom")
    register("error estimate", "partial waves", ".estimates:partial_waves", "from the highest l", order=10)
    register("error estimate", "m range", ".estimates:m_range", "from the highest |m|", order=12)
