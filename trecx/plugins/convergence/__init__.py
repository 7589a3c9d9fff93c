"""What `trecx converge` and `trecx scan --error-bars` refine, and which results they compare."""

from trecx.core import Register, hookimpl

# They act in this order. The step follows those that may shorten it for the sake of stability.
_REFINEMENTS = {
    "partial waves": (".angular:partial_waves", "functions on Eta, by 30 % and at least 2; on Phi too if it has all m"),
    "m range": (".angular:m_range", "functions on Phi, if it has several, by 30 %"),
    "constraint": (".angular:constraint", "the limits a and b of Lshape[a;b] and L-M[a;b]"),
    "multipoles": (".angular:multipoles", "multipoleOrder of the electron repulsion, by 2"),
    "order": (".radial:order", "functions per finite element, by 25 % and at least 2"),
    "box": (".radial:box", "the unscaled region, by half, in whole elements; absorber and surface move along"),
    "absorber": (".radial:absorber", "functions on the infinite elements, by 40 %, or else the absorbing layer"),
    "cut": (".stepping:cut", "cutEnergy, doubled"),
    "step": (".stepping:step", "fixStep by a factor 0.7, or else accuracy by a factor 1/30"),
    "threshold": (".stepping:threshold", "operatorThreshold, by a factor 1/100"),
    "end time": (".stepping:end_time", "the time after the pulse, doubled, for a spectrum without iSurff"),
}


@hookimpl
def trecx_register(register: Register) -> None:
    for name, (target, summary) in _REFINEMENTS.items():
        register("refinement", name, target, summary)
    register("quantity", "standard results", ".results:quantities", "yields, spectra, harmonics and eigenvalues")
