"""Small inputs of one and two electrons, which the tests of several plugins share."""

import h5py
import numpy as np


def _axes(rows, numbers):
    lines = [f" {row.replace('#', number)}" for number in numbers for row in rows]
    return "\n".join(["Axis: name,nCoefficients,lower end,upper end,functions,order", *lines, "", ""])


def _absorption(axis, numbers, radius):
    return "Absorption: kind,axis,theta,upper\n" + "".join(f" ECS,{axis}{n},0.45,{radius}\n" for n in numbers) + "\n"


def lines(numbers=("1", "2"), box=8, inner=33, outer=12):
    rows = [f"X#,{outer},-Infty,-{box},polExp[0.8]", f"X#,{inner},-{box},{box},polynomial,11"]
    return _axes([*rows, f"X#,{outer},{box},Infty,polExp[0.8]"], numbers) + _absorption("X", numbers, box)


def spheres(numbers=("1", "2"), orders=1, waves=3, azimuthal="expIm", box=6, inner=16, outer=10):
    rows = [f"Phi#,{orders},,,{azimuthal}", f"Eta#,{waves},-1,1,assocLegendre{{Phi#}}"]
    rows += [f"Rn#,{inner},0,{box},polynomial,8", f"Rn#,{outer},{box},Infty,polExp[0.8]"]
    return _axes(rows, numbers) + _absorption("Rn", numbers, box)


def helium(l_max, radial=("Rn#,12,0,2,polynomial,12", "Rn#,24,2,14,polynomial,12"), azimuthal="expIm"):
    """All m and all multipoles, in a closed box."""
    rows = [f"Phi#,{2 * l_max + 1},,,{azimuthal}", f"Eta#,{l_max + 1},-1,1,assocLegendre{{Phi#}}", *radial]
    constraint = "BasisConstraint: kind\n M=0\n\n" if azimuthal == "expIm" else ""
    return _axes(rows, "12") + constraint + "Operator: hamiltonian=1/2<<Laplacian>>-2<<Coulomb>>+[[eeInt6DHelium]]\n"


def stored(directory, group):
    with h5py.File(directory / "result.h5") as file:
        return {name: data[()] for name, data in file[group].items() if isinstance(data, h5py.Dataset)}


def relative_error(ours, expected):
    return np.linalg.norm(ours - expected) / np.linalg.norm(expected)


ION = "(0.5<d_1_d>-<2*trunc[8/3,8]/sqrt(Q*Q+0.5)>)"
MODEL = f"Operator: hamiltonian={ION}<1>+<1>{ION}+<{{}}><trunc[8/3,8](X1)*trunc[8/3,8](X2)/sqrt(pow[2](X1-X2)+0.3)>\n"
COUPLING = "Operator: interaction=iLaserAz[t](<1_d><1>+<1><1_d>)\n"
