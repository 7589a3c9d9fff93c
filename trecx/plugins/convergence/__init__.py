"""Refines the kernel's own inputs, Axis and BasisConstraint, and helps other plugins to refine theirs.

Refinements act by increasing `order`: channels from 10, elements from 20, and the propagation from 30, where the step
follows those that may shorten it for the sake of stability.
"""

from trecx.core import Register, hookimpl


@hookimpl
def trecx_register(register: Register) -> None:
    summary = "each BasisConstraint that has limits, such as a and b of Lshape[a;b]"
    register("refinement", "constraint", ".constraints:refinement", summary, order=14)
    summary = "functions per finite element, by 25 % and at least 2"
    register("refinement", "order", ".elements:order", summary, order=20)
    summary = "the unscaled region, by half, in whole elements; absorber and surface move along"
    register("refinement", "box", ".box:refinement", summary, order=22)
    summary = "it belongs to 'trecx scan'. For the error bars of a single run, use 'trecx converge'"
    register("refused input", "flag=-error-bars", None, summary)
    register("error estimate", "order", ".elements:error", "one-photon emission against a higher order", order=20)
