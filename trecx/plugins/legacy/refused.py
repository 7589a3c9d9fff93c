"""What the C++ program knows and trecx does not, with what to do instead.

A key is a category, `Category:name`, `Category:name=choice` or `kind=name`, the last two with `*` for any text.
An entry counts only where no installed plugin provides the name.
"""

_HACC = "haCC needs quantum-chemical data, which trecx does not read; use a model potential"
_REMOVE = "remove it, or use the C++ program for this input"

REFUSED = {
    "Chemical": _HACC,
    "AxisSystem": _HACC,
    "IndexConstraint": "it is obsolete; use BasisConstraint",
    "Eigensolver": "it is obsolete; use Eigen",
    "ISurff": "it is obsolete; use Spectrum: iSurff=true",
    "Integration": "it is obsolete; use Axis:exactIntegral",
    "Pulse": "use Laser, with I(W/cm2) for peakAmpl and ePhoton for circFreq",
    "Autoconverge": "vary the parameter with -Category:name=value and compare the runs",
    "ParameterRange": "vary the parameter with -Category:name=value and compare the runs",
    "CoefficientsWriter": "use Output: wavefunction=true",
    "Checks": "the checks that trecx makes are always on; remove it",
    "Cache": "operators are built anew in each run; remove it",
    "Reuse": "each run is complete in its own directory; remove it",
    **dict.fromkeys(
        ("RandomPotential", "FloquetAnalysis", "PlotFunction", "Polar2D", "Orbital", "Constrain", "_EXPERT_"), _REMOVE
    ),
    "Axis:modify": "for a basis that shrinks with l use the functions RpowL*polynomial, or a BasisConstraint",
    "Laser:LaserCycles": "it is obsolete; give FWHM in OptCyc",
    "Plot:currents": "it is obsolete; give the velocity as Plot:operator",
    "Surface:definition": "the surface is the sphere of radius Surface:points; SurfaceFlux:lMax limits its l",
    **dict.fromkeys(
        ("Source:region", "flag=-region"), "all regions are computed in one run; Spectrum:amplitude chooses among them"
    ),
    "constraint=Remove": "put the orbitals in a subset Subspace, to which the subset Complement is orthogonal",
    "Absorption:kind=PML": "use ECS",
    "pulse shape=train": "write one row of Laser for each pulse, with its own peak",
    "flag=-surfaceAscii": "the surface data are in result.h5, as records/surface",
    "flag=-DEBUG*": "these flags belong to the C++ program; 'trecx check' shows the setup",
}
