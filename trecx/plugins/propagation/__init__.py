"""Time propagation: its input, the initial state and the expectation values.

## Output: Expectation values

`expec` has a row per print time, separated by blanks: the time, the CPU seconds, the norm, `H0`, then dipoles, the
entries of `Operator: expectationValue` and populations. The norm's column is named after the axes, as `Ovr(X.X)` on the
axis `X`. Expectation values are real parts, integrated over the unscaled region and not divided by the norm.

## Input Initial: Labels of states

In `state=3p`, or `3p-1` with m, n is l + 1 + the number of lower states of that l. So a potential without core levels
calls its lowest p state `2p`. The run prints the number, label and energy of its state and of the one below. A label
with m is exp(imφ) in the basis `cosSin` too, whose own states are called `2p(cos1φ)` and `2p(sin1φ)`.

## Input TimePropagation: Steppers

| `TimePropagation: method` | Order | Use |
|---|---|---|
| `RK4` | 4 | Explicit. The step is bound by the largest eigenvalue |
| `Butcher67` | 6 | Explicit, for high accuracy where stability does not bind the step |
| `IMEX` | 4 | Implicit in H0, for stiff bases |
| `CrankNicolson` | 2 | The implicit midpoint rule. Conserves the norm at any step, also in a mean field |
| `Arnoldi` | 4 | A commutator-free Magnus method in Krylov spaces. Exact for a constant operator; not for mean fields |
"""

from trecx.core import Category, Register, hookimpl, item


class TimePropagation(Category):
    """Propagates in time. Without fixStep, cutEnergy and method, the program chooses them."""

    category = "TimePropagation"

    begin: float | None = item(None, "default: the start of the first pulse", dimension="time")
    end: float | None = item(None, "default: the end of the last pulse", dimension="time")
    print: float | None = item(None, "interval of the rows in expec; default: 1/20 of the time", dimension="time", gt=0)
    store: float | None = item(
        None, "largest spacing of surface records, 0 for every step; default: from the spectrum", dimension="time", ge=0
    )
    accuracy: float = item(
        1e-8,
        "largest difference of one step and two half steps, in any coefficient; 1e-7 if the program chooses",
        ge=1e-14,
        le=1e-2,
    )
    fix_step: float = item(0.0, "a fixed step instead of a controlled one", dimension="time", ge=0)
    method: str | None = item(None, "the stepper; see 'trecx help stepper'")
    operator_threshold: float = item(
        1e-12, "skip the outer channels while no amplitude in them is larger; 0 skips only empty ones"
    )
    auto: bool = item(False, "ignore fixStep, cutEnergy, method and operatorThreshold, and choose them", flag="auto")

    @property
    def threshold(self) -> float:
        """The amplitude up to which outer channels are skipped."""
        return 1e-12 if self.auto else max(self.operator_threshold, 0.0)


class Checkpoints(Category):
    """A run can be taken up again from its last checkpoint."""

    category = "TimePropagation"
    analysis_only = True

    checkpoint: float = item(60.0, "seconds of wall time between checkpoints", ge=0)


class Initial(Category):
    """The state at the beginning."""

    category = "Initial"

    state: int | str = item(
        1,
        "number of the eigenstate by increasing energy, in the whole basis, from 1 (0 also means 1); "
        "or a label such as 3p, with m as in 3p-1, or real as in 3p(cos1)",
    )
    kind: str | None = item(None, "how it is made, by default atBegin; see 'trecx help \"initial state\"'")


class InitialOperator(Category):
    """The initial state may be an eigenstate of another operator."""

    category = "Operator"

    initial: str = item("atBegin", "atBegin, hamiltonian, or the operator whose eigenstate starts the propagation")


class Expectations(Category):
    """Expectation values are taken over the unscaled region and are not divided by the norm."""

    category = "Operator"

    expectation_value: str = item("", "quoted list of operators, each optionally label:operator; or overInitial")


@hookimpl
def trecx_register(register: Register) -> None:
    for model in (TimePropagation, Checkpoints, Initial, InitialOperator, Expectations):
        register("input", model.category, model)
    register("task", "propagation", ".task:Propagation", "a propagation, with a Laser or TimePropagation: begin, end")
    register(
        "initial state", "atBegin", ".initial:at_begin", "eigenstate of hamiltonian + interaction at the beginning"
    )
    register("initial state", "Hinitial", ".initial:of_operator", "eigenstate of Operator:initial")
    summary = "fixStep by a factor 0.7, or else accuracy by a factor 1/30"
    register("refinement", "step", ".convergence:step", summary, order=32)
    register("refinement", "threshold", ".convergence:threshold", "operatorThreshold, by a factor 1/100", order=34)
    register("stable step", "fixStep", ".convergence:shorter_step", "shrinks as the basis grows")
    register("quantity", "depletion", ".convergence:depletion", "the loss from the initial state", order=20)
    summary = "shows whether states were renumbered"
    register("quantity", "initial energy", ".convergence:initial_energy", summary, order=60)
    register("check", "drift", ".checks:check", "norm may be lost only through an absorber", order=20)
    register("chart", "expec", ".charts:charts", "expectation values over time", order=50)
    register("run status", "norm and energy", ".charts:status", "the last row of expec", order=10)
    register("error estimate", "step", ".estimates:step", "the stepper's error of each electron's frequency", order=32)
    register("error estimate", "noise", ".estimates:noise", "the rounding errors of the norm", order=60)
