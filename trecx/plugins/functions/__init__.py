"""Model potentials, tables and special functions for use in any formula.

## Input Operator: Model potentials and tables

`CO2Nuclear[d](Eta,Rn)` is −6/r − 8/r₊ − 8/r₋, with r± the distance to z = ±d; d defaults to 2.197.
`CO2Pot[R,γ,c,a](Eta,Rn)` is −γ(1 + 5e^(−r/c))/r − Σ± (1 − γ)(1 + 7e^(−r±/a))/(2r±), times `trunc[R-5,R]`. All its
multipoles count.

A table for `Numerical[file]` has the columns x, V or x, y, V, with each point of a grid once and in any order. It lies
beside the input. It cannot be continued into the complex plane, so it must end or vanish where the scaling begins. Its
kinks limit the accuracy to about the square of its spacing.
"""

from trecx.core import Register, hookimpl


@hookimpl
def trecx_register(register: Register) -> None:
    for name, target, summary in (
        ("Morse", "potentials:MORSE", "Morse[s,x0](x) = ((exp(s(x0−x)) − 1)² − 1)/(2s²)"),
        ("CO2Pot", "potentials:CO2_MODEL", "CO2Pot[R,γ,c,a](Eta,Rn): screened one-electron model of CO₂, 0 beyond R"),
        ("CO2Nuclear", "potentials:CO2_NUCLEI", "CO2Nuclear[d](Eta,Rn): the bare nuclei, with bond length d"),
        ("Sum", "potentials:SUM", "Sum(f,g) = f + g"),
        ("Numerical", "table:NUMERICAL", "Numerical[file](x) or (x,y): a table, interpolated linearly, 0 outside"),
        ("ExpI", "waves:PLANE", "ExpI[n,R](k) = (ik)^n exp(ikR)/sqrt(2π)"),
        ("spherBessel", "waves:SPHERICAL", "spherBessel[n,l,R](k) = sqrt(2/π) (−i)^l (∂/∂R)^n j_l(kR), n = 0 or 1"),
    ):
        register("function", name, f".{target}", summary)
