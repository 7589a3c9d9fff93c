"""What the C++ program knows and trecx does not, with what to do instead.

A key is a category, `Category:name`, `Category:name=choice` or `kind=name`, the last two with `*` for any text.
An entry counts only where no installed plugin provides the name.
"""

_HACC = "write 'Molecule:' instead, which takes the data for haCC from PySCF"
_REMOVE = "remove it, or use the C++ program for this input"

REFUSED = {
    "Chemical": _HACC,
    "AxisSystem": _HACC,
    "IndexConstraint": "it is obsolete; use BasisConstraint",
    "Eigensolver": "it is obsolete; use Eigen",
    "ISurff": "it is obsolete; use Spectrum: iSurff=true",
    "Integration": "it is obsolete; use Axis:exactIntegral",
    "Pulse": "use Laser, with I(W/cm2) for peakAmpl and ePhoton for circFreq",
    "Autoconverge": "remove it; 'trecx converge' refines each numerical parameter and gives error bars",
    "ParameterRange": "remove it; 'trecx scan' takes ranges such as Category:name=low:high:n",
    "CoefficientsWriter": "use Output: wavefunction=true",
    "Checks": "the checks that trecx makes are always on; remove it",
    "Cache": "operators are built anew in each run; remove it",
    "Reuse": "each run is complete in its own directory; remove it",
    **dict.fromkeys(
        ("RandomPotential", "FloquetAnalysis", "PlotFunction", "Polar2D", "Orbital", "Constrain", "_EXPERT_"), _REMOVE
    ),
    "EigenSubspace": "put the eigenvectors on an axis Orbital, with the functions Eigenbasis[operator:subset]",
    "FactorMatrix": "give the entries in the category Matrix, and use it as the factor <name>",
    "Project": "TimePropagation:cutEnergy with Operator:projection removes eigenstates; Occupation projects on them",
    "ChannelsSubregion": "a spectrum of two electrons has single emission for each level of the ion, in spec_single",
    "Flag": "give each flag on the command line, or its item in the input; 'trecx help' lists them",
    "DEBUG": "it belongs to the C++ program; 'trecx check' shows the setup",
    "Pot2d": "write a potential of two coordinates as <{}><formula>",
    "Gauge": "give the gauge radius as <<MixedGaugeDipole:Rg=20>>",
    "Axis:alternateAxis": "write the axis that is meant, or switch between two with a macro",
    "Plot:onlyMatching": "every row of Plot must name an axis of the basis; remove the others",
    "Spectrum:benchmark": "compare two runs with 'trecx plot RUN RUN'",
    "Harmonics:file": "the run itself writes harmonics_expec if the input has a Dipole",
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
    **dict.fromkeys(("stepper=RK", "stepper=RK[[]*"), "use RK4, or Butcher67 for a higher order"),
    "shorthand=1": "write <<Overlap>>",
    **{
        f"spectrum view={name}": "it needs two electrons; for one there are total, partial and cutPhi"
        for name in ("JAD", "sumRn[12]", "partialRn[12]")
    },
    **{
        f"pair spectrum view={name}": "it needs one electron; for two there are total, single, sharing and JAD"
        for name in ("cone", "zone", "cutPhi", "cutEta", "intPhi", "kZ", "sum[XYZ]*")
    },
    "spectrum view=grid": "use plot=user, with the grid in Plot_user",
    "pair spectrum view=grid": "the amplitudes are in result.h5, as spectrum/double",
    "pair spectrum view=user": "the amplitudes are in result.h5, as spectrum/double",
    "basis=besselCoulomb": "use polynomial elements, and polExp with an Absorption for the infinite one",
    "flag=-phiCEO": "each phase needs a propagation: -Laser:phiCEO=1, or 'trecx scan' with Laser:phiCEO=0:pi:9",
    "flag=-ampl": "'trecx run' on a run directory analyses its amplitudes, which are in result.h5",
    "flag=-surfaceAscii": "the surface data are in result.h5, as records/surface",
    "flag=-DEBUG*": "these flags belong to the C++ program; 'trecx check' shows the setup",
}

# Defaults of the C++ program that an input may spell out. With True, they say that their whole row is absent.
WRITTEN_DEFAULTS = {
    "SurfaceFlux:lMax=-1": False,
    "Operator:multipoleOrder=-1": False,
    "OperatorFloorEE:lambdaMax=-1": False,
    "Spectrum:plot=default": False,
    "Initial:kind=None": False,
    "Axis:functions=automatic": False,
    "Laser:shape=BLANK": True,
    "Absorption:kind=None": True,
    "Absorption:axis=BLANK": True,
    "BasisConstraint:kind=None": True,
    "BasisConstraint:kind=BLANK": True,
    "Plot:axis=BLANK": True,
}
