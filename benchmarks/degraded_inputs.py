"""Random converged inputs, from XUV to infrared, their finer references, and ways to spoil them."""

import math
from dataclasses import dataclass, replace

ATOMIC_INTENSITY = 3.50944e16
# The potential's numerator and denominator, and the binding energy.
ATOMS = {"hydrogen": ("1", "Q", 0.5), "helium": ("(1+exp(-2.1325*Q))", "Q", 0.904), "line": ("1", "sqrt(Q*Q+2)", 0.5)}
ELEMENT = 6


@dataclass(frozen=True)
class Case:
    atom: str
    omega: float
    intensity: float
    cycles: float
    shape: str
    phase: float
    has_tail: bool
    max_energy: float  # 0 for no spectrum
    waves: int
    order: int
    box: int
    theta: float = 0.3
    functions: int = 40
    decay: float = 0.6
    stepping: str = ""
    spectrum: str = "iSurff=true"

    @property
    def half_length(self):
        power = int(self.shape[3:])
        level = 0.5 ** (1 / power) if power == 2 else 0.5 ** (1 / (2 * power))
        return self.cycles * 2 * math.pi / self.omega * math.pi / (4 * math.acos(level))

    def text(self):
        box, axis, (charge, distance, _) = self.box, "X" if self.atom == "line" else "Rn", ATOMS[self.atom]
        potential = f"<{charge}{'' if self.has_tail else f'*trunc[{box - ELEMENT},{box}]'}/{distance}>"
        tail, count = f"polExp[{self.decay:.3g}]", self.order * box // ELEMENT
        if self.atom == "line":
            rows = [f"X,{self.functions},-Infty,-{box},{tail}", f"X,{2 * count},-{box},{box},polynomial,{self.order}"]
            operators = f"hamiltonian=0.5<d_1_d>-{potential}, interaction=iLaserAz[t]<1_d>"
        else:
            rows = ["Phi,1", f"Eta,{self.waves}", f"Rn,{count},0,{box},polynomial,{self.order}"]
            operators = f"hamiltonian=0.5<<Laplacian>>-<1><1>{potential}, interaction=iLaserAz[t]<<D/DZ>>"
        lines = [
            "Axis: name,nCoefficients,lower end,upper end,functions,order",
            *(f" {row}" for row in [*rows, f"{axis},{self.functions},{box},Infty,{tail}"]),
            f"\nAbsorption: axis={axis}, theta={self.theta:.3g}, upper={box}",
            f"Operator: {operators}",
            f"Laser: shape={self.shape}, I(W/cm2)={self.intensity:.4g}, FWHM={self.cycles:g} OptCyc, "
            f"ePhoton={self.omega:.4g}, phiCEO={self.phase:.2f}",
            f"TimePropagation: {self.stepping}" * bool(self.stepping),
            f"Spectrum: radialPoints=240, maxEnergy={self.max_energy:.3g}, {self.spectrum}" * bool(self.max_energy),
        ]
        return "\n".join(lines) + "\n"


def log_uniform(random, low, high):
    return math.exp(random.uniform(math.log(low), math.log(high)))


def converged(random, position):
    """`position`, from 0 to 1, sets the photon energy between 800 nm and 160 eV."""
    omega = float(f"{0.057 * 100**position**1.5:.4g}")
    atom = random.choice(["hydrogen", "hydrogen", "line", *["helium"] * (omega > 0.12)])
    binding = ATOMS[atom][2]
    photons = binding / omega
    lowest = 3e13 if photons > 5 else 3e12 if photons > 2 else 1e11
    intensity = float(f"{log_uniform(random, lowest, 1.3e14) * (binding / 0.5) ** 2:.4g}")
    amplitude = math.sqrt(intensity / ATOMIC_INTENSITY) / omega
    highest = max(3 * amplitude**2 + 5 * omega * (photons > 1), 2.6 * omega - binding)
    momentum, has_tail = math.sqrt(2 * highest), random.random() < 0.35
    return Case(
        atom,
        omega,
        intensity,
        random.choice([2, 3] if photons > 4 else [3, 5, 8] if photons > 1 else [5, 8, 12]),
        random.choice(["cos2", "cos4"] if photons > 4 else ["cos2", "cos4", "cos8"]),
        random.uniform(0, 3),
        has_tail,
        highest if random.random() < 0.65 else 0,
        waves=math.ceil(4 + 2 * min(photons, 3) + 0.8 * momentum * amplitude / omega),
        order=math.ceil(10 + 10 * binding + 3.3 * max(momentum, 1.5)),
        box=30 if photons > 5 else 24,
        decay=0.35 if has_tail and photons > 0.8 else 0.4 + 0.15 * momentum,
    )


def reference(case):
    """Finer in everything. Its absorber reaches far enough for Rydberg states."""
    return replace(
        case,
        waves=int(1.25 * case.waves) + 1,
        order=case.order + 5,
        functions=100 if case.has_tail else 64,
        decay=case.decay * (0.6 if case.has_tail else 1),
        stepping="accuracy=3e-9",
        spectrum="iSurff=true" + ", waves=Coulomb" * case.has_tail,
    )


def spoiled(case, cause, random):
    """The case with one parameter made worse by a random amount, or None if it has no such parameter."""
    scale = max(case.omega, ATOMS[case.atom][2] + case.intensity / ATOMIC_INTENSITY / case.omega**2)
    changes = None
    if cause == "order":
        changes = {"order": max(5, round(case.order * random.uniform(0.3, 0.85)))}
    elif cause == "partial waves" and case.atom != "line":
        changes = {"waves": max(2, round(case.waves * random.uniform(0.2, 0.8)))}
    elif cause == "step":
        choices = (
            f"method=CrankNicolson, fixStep={max(log_uniform(random, 0.06, 0.7) / scale, case.half_length / 300):.3g}",
            f"method=IMEX, fixStep={log_uniform(random, 0.15, 1.5) / scale:.3g}",
            f"accuracy={log_uniform(random, 1e-6, 1e-2):.2g}",
        )
        changes = {"stepping": random.choice(choices[case.waves > 16 :] + choices[1:2])}  # that method is slow there
    elif cause == "absorber":
        theta, decay = log_uniform(random, 0.04, 0.4), log_uniform(random, 0.3, 2)
        changes = {"theta": theta, "functions": random.randint(6, 24), "decay": decay}
    elif cause == "end time" and case.max_energy:
        end = case.half_length + log_uniform(random, 20, 2000) / math.sqrt(scale / 0.5)
        changes = {"stepping": f"end={end:.4g}", "spectrum": case.spectrum.replace("true", "false")}
    elif cause == "potential tail" and case.max_energy and case.has_tail:
        changes = {"spectrum": "iSurff=true", "box": ELEMENT * random.randint(4, 14)}
    elif cause == "Rydberg states" and case.has_tail:
        changes = {"functions": random.randint(12, 30), "decay": log_uniform(random, 0.4, 1.2), "max_energy": 0}
    elif cause == "pulse cut":
        changes = {"stepping": f"begin={-case.half_length * random.uniform(0.1, 0.95):.4g}"}
    elif cause == "noise" and case.omega > 1.5 * ATOMS[case.atom][2]:
        changes = {"intensity": log_uniform(random, 1e2, 1e8) * case.omega**3, "max_energy": 0}
    elif cause == "cut":
        changes = {"stepping": f"method=RK4, cutEnergy={log_uniform(random, 2, 40) * max(1, 2 * scale):.3g}"}
    return changes and replace(case, **changes)
