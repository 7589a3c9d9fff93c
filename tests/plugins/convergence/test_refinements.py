import pytest
from support import settings

from trecx.core import IndexConstraint, InputError, Problem, Refinement, Registry, Settings, hookimpl
from trecx.workflows.effects import Parameters

LINE = """
Axis: name,nCoefficients,lower end,upper end,functions,order
 X,10,-Infty,-20,polExp[1]
 X,40,-20,20,polynomial,10
 X,10,20,Infty,polExp[1]
Absorption: axis=X, theta=0.3, upper=20
Operator: hamiltonian=0.5<d_1_d>-<trunc[15,20]/sqrt(Q*Q+2)>, interaction=iLaserAz[t]<1_d>
Laser: shape=cos2, I(W/cm2)=1e13, FWHM=10, ePhoton=1
TimePropagation: end=50, fixStep=0.02
Surface: points=20
Spectrum: radialPoints=10
"""
WALLED = """
Axis: name,nElem,order,lower end,upper end
 X,10,8,-20,30
Absorption: axis=X, theta=0.3, lower=-10, upper=20
Operator: hamiltonian=0.5<d_1_d>
Eigen: select=All
"""
SPHERE = """
Axis: name,nCoefficients,lower end,upper end,functions,order
 Phi,PHI,,,expIm
 Eta,6
 Rn,12,0,2,polynomial,12
 Rn,30,2,20,polynomial,10
Operator: hamiltonian=<<Laplacian>>
Eigen: select=All
"""


def refined(text, **levels):
    return Parameters(settings(text)).at({name.replace("_", " "): level for name, level in levels.items()})[0]


def axis(text, **levels):
    return Problem(refined(text, **levels)).sector.axes[-1]


def test_an_input_has_the_parameters_it_uses():
    assert list(Parameters(settings(LINE)).refinements) == ["order", "box", "absorber", "step", "end time"]
    assert list(Parameters(settings(SPHERE.replace("PHI", "1"))).refinements) == ["partial waves", "order", "box"]
    assert "cut off" in Parameters(settings(LINE)).refinements["box"].note


def test_a_refinement_that_cannot_be_loaded_is_no_silent_gap():
    class Broken:
        @hookimpl
        def trecx_register(self, register):
            register("refinement", "mine", "no_such_module:mine")

    with pytest.raises(InputError, match="'mine' .* could not be loaded"):
        Parameters(Settings(LINE, Registry({"broken": Broken()})))


def test_level_zero_is_the_input_itself():
    for text in (LINE, WALLED, SPHERE.replace("PHI", "3")):
        assert refined(text).overrides == {}


def test_the_box_keeps_its_elements_and_takes_absorber_and_surface_along():
    grown = axis(LINE, box=1, order=1)
    assert grown.boundaries[1:-1] == pytest.approx(range(-30, 31, 10))
    assert grown.contour.unscaled == (-30, 30)
    assert [row.order for row in grown.rows] == [None, 12, None]
    assert refined(LINE, box=1).as_text()["Surface:points[1]"] == "30"
    with pytest.raises(InputError, match="no further value of box"):
        refined(LINE, box=-2)


def test_a_finite_absorber_keeps_its_length_with_the_box_and_grows_on_its_own():
    grown = axis(WALLED, box=1)
    assert (grown.contour.unscaled, grown.boundaries) == ((-20, 30), pytest.approx(range(-30, 41, 5)))
    grown = axis(WALLED, absorber=1)
    assert (grown.contour.unscaled, grown.boundaries) == ((-10, 20), pytest.approx(range(-25, 36, 5)))


def test_the_inner_rows_stay_as_the_box_grows():
    assert axis(SPHERE.replace("PHI", "1"), box=1).boundaries == pytest.approx([0, 2, 8, 14, 20, 26, 32])


def test_m_grows_with_l_only_where_all_m_were_there():
    assert Problem(refined(SPHERE.replace("PHI", "11"), partial_waves=1)).sector.labels("Phi").max() == 7
    assert Problem(refined(SPHERE.replace("PHI", "3"), partial_waves=1)).sector.labels("Phi").max() == 1
    assert Problem(refined(SPHERE.replace("PHI", "3"), m_range=1)).sector.labels("Phi").max() == 2


def test_a_fixed_step_stays_stable_as_the_basis_or_the_cut_grows():
    assert float(refined(LINE, order=1).as_text()["TimePropagation:fixStep[1]"]) < 0.02 * (10 / 12) ** 3
    items = refined(LINE + "TimePropagation: cutEnergy=100\n", order=1, cut=1).as_text()
    assert float(items["TimePropagation:fixStep[1]"]) * float(items["TimePropagation:cutEnergy[1]"]) < 2.8
    finer = refined(LINE + "TimePropagation: cutEnergy=100\n", cut=1, step=1).as_text()
    assert float(finer["TimePropagation:fixStep[1]"]) == pytest.approx(0.7 * float(items["TimePropagation:fixStep[1]"]))


def test_the_time_after_the_pulse_doubles():
    assert refined(LINE, end_time=1).as_text()["TimePropagation:end[1]"] == "90"


def test_refinements_act_in_their_order_whichever_plugins_have_them():
    class Stranger:
        @hookimpl
        def trecx_register(self, register):
            register("refinement", "last", lambda settings: None)
            register("refinement", "before the step", lambda settings: None, order=31)

    wanted = (
        "partial waves,m range,constraint,multipoles,order,box,absorber,cut,before the step,step,threshold,end time"
    )
    found = Registry({"a": Stranger()}).names("refinement")
    assert [name for name in found if name in wanted.split(",")] == wanted.split(",")
    assert found[-1] == "last"


def test_the_limits_of_a_constraint_grow_even_if_they_are_formulas():
    text = SPHERE.replace("PHI", "11") + "BasisConstraint: kind=L-M[1+1;4]\n"
    assert refined(text, constraint=1).as_text()["BasisConstraint:kind[1]"] == "L-M[3;6]"
    with pytest.raises(InputError, match="no further value of constraint"):
        refined(text, constraint=-3)


@pytest.mark.parametrize("has_refinement", [False, True])
@pytest.mark.parametrize("others", ["", " L-M[2]\n"])
def test_a_constraint_that_nobody_refines_is_said_not_to_be_covered(has_refinement, others):
    class EvenL(IndexConstraint):
        def __init__(self, argument, axes, settings):
            self.axes = ("Eta",)

        def keeps(self, *labels):
            return labels[0] % 2 == 0

    class Stranger:
        @hookimpl
        def trecx_register(self, register):
            register("constraint", "even", EvenL)
            if has_refinement:
                register("refinement", "parity", lambda settings: Refinement(lambda settings, level: ("", {})))

    text = SPHERE.replace("PHI", "3") + f"BasisConstraint: kind\n even\n{others}"
    parameters = Parameters(Settings(text, Registry({"stranger": Stranger()})))
    assert ("constraint" in parameters.refinements) == bool(others)
    assert ["even has no limits" in note and "not covered" in note for note in parameters.notes] == [True] * (
        not has_refinement
    )
