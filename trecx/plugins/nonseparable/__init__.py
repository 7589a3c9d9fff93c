"""Potentials that are not a product of functions of single axes.

## Input Operator: Potentials that are no product

`<{}>` hands its axis on to the next factor that is not `<1>`. That factor uses the names of the axes instead of `Q`:

    <{}><1/sqrt((X1-X2)^2+0.3)>
    <1><{}><CO2Pot[20,0.5,3,1.73](Eta,Rn)>

| Axes | Integration |
|---|---|
| All DVR (`polynomial`, `polExp`); any number of them | On the nodes, so the operator is diagonal |
| Two, with `<{Int}>` on a DVR axis of finite elements | That axis on a Gauss rule with three times as many points |
| Two, of which one is no DVR, such as `Eta` | That axis on its own rule: 2n + 40 points for n functions on `Eta` |

Near an off-centre nucleus the angular rule matters. The C++ program takes a Gauss rule of 3n + 3 points on `Eta`, and
`exactIntegral=false` in that row selects it, which brings back its levels to 1e-12. The default is converged: it agrees
with Gauss rules of 200 or 1000 points. For `CO2Pot[20,0.5,3,1.73]` with two radial elements of order 20 up to r = 20:

| Level | n = 8 | n = 8, coarse rule | n = 40 |
|---|---|---|---|
| Second of m = 0 | −1.9730 | −1.9420 | −2.1755 |
| Second of m = 1 | −0.50568 | −0.50582 | −0.51278 |

Radial nodes must resolve the nuclei too, so put an element boundary at their radius. The coarse rule then leaves levels
of m = 0 wrong by up to 0.04 even at n = 40.
"""

from trecx.core import Register, hookimpl


@hookimpl
def trecx_register(register: Register) -> None:
    summary = "defers to a later factor, which is a function of both axes by name: <{}><1/sqrt(pow[2](X1-X2)+1)>"
    register("factor", "{}", ".potential:on_grid", summary)
    register("factor", "{Int}", ".potential:on_grid", "the same, but a DVR axis gets three times as many points")
