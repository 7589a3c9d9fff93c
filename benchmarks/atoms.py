"""How often the automatic numerics of `Atom` meet their tolerance, and what they cost against the cheapest input.

    python benchmarks/atoms.py --seed 5 --draws 63 --cheapest 7 14

Each experiment is drawn at random, run as a user would, and compared with a run of a fifth of the tolerance. Results
are kept in --cache, so an interrupted call goes on. Times are CPU times without imports and pictures.
"""

import argparse
import hashlib
import json
import math
import tempfile
import time
from dataclasses import replace
from functools import partial
from pathlib import Path
from unittest import mock

import numpy as np
from scipy.interpolate import CubicSpline

from trecx.core import InputError, Registry, Report, RunError, Settings
from trecx.plugins.atoms.api import choose_numerics, species_of
from trecx.plugins.atoms.cost import expected_cost
from trecx.runs import Result, RunDirectory
from trecx.runs.execution import execute

TOLERANCE = 0.01
REFERENCE = {"Atom:tolerance": "0.002", "Atom:maxAttempts": "1"}
LEAST_YIELD = 1e-8
DEPTHS = (1e-2, 1e-4, 1e-6)  # of the highest range of a spectrum
# The input of each atom, with its ionisation energy and the charge that stays behind
ATOMS = {"H": (0.5, 1), "He, charge=1": (2.0, 2), "He": (0.904, 1), "Ne": (0.793, 1), "Ar": (0.579, 1)}
ATOMS |= {"Kr": (0.514, 1), "Xe": (0.446, 1)}
REGISTRY = Registry()


def experiment(random, atom, wavelength):
    """From 1/20 to 3 times the intensity that suppresses the barrier; for one photon from 1e11 to 3e16 W/cm²."""
    binding, charge = ATOMS[atom]
    omega, barrier = 45.563 / wavelength, 3.51e16 * (binding**2 / 4 / charge) ** 2
    intensity = np.exp(random.uniform(*np.log((1e11, 3e16) if omega > binding else (barrier / 20, 3 * barrier))))
    gamma = omega * math.sqrt(2 * binding * 3.51e16 / intensity)
    keldysh = 2 * binding / omega * ((1 + 0.5 / gamma**2) * math.asinh(gamma) - math.hypot(1, gamma) / 2 / gamma)
    if omega < binding and 1e3 * math.exp(-keldysh) < LEAST_YIELD:
        return None
    shape, cycles = random.choice(["cos2", "cos4", "cos8", "gauss"]), np.exp(random.uniform(0, np.log(20)))
    ellipticity = random.choice([0, 0, 1, round(random.uniform(0.1, 0.9), 2)])
    return (
        f"Atom: name={atom}\nLaser: shape,I(W/cm2),FWHM,lambda(nm),ellip,phiCEO\n"
        f" {shape},{intensity:.3g},{cycles:.3g} OptCyc,{wavelength:.4g},{ellipticity:g},{random.uniform(0, 6.28):.2f}\n"
    )


def draws(seed, count, seconds):
    """The atoms take turns, and the wavelengths fill 10 to 2000 nm evenly in the logarithm. Each ninth draw lies just
    above the threshold instead. A pulse whose expected cost exceeds `seconds` is drawn again, and then the atom too."""
    random, atoms = np.random.default_rng(seed), list(ATOMS)
    for number, place in enumerate(random.permutation(count)):
        atom, wavelength = atoms[number % len(atoms)], 10 * 200 ** ((place + random.random()) / count)
        if number % 9 == 8:
            wavelength = 45.563 / ATOMS[atom][0] / random.uniform(1, 1.1)
        for attempt in range(3000):
            text = experiment(random, atom if attempt < 60 else atoms[random.integers(len(atoms))], wavelength)
            if text and expected_cost(Settings(text, REGISTRY)).seconds <= seconds:
                yield text
                break


def run(text, overrides):
    with tempfile.TemporaryDirectory() as folder, mock.patch.object(RunDirectory, "picture"):
        (source := Path(folder) / "draw.inp").write_text(text, encoding="utf-8")
        start = time.process_time()
        result = Result(execute(source, overrides, REGISTRY, Report()).path, REGISTRY)
        return {
            "seconds": time.process_time() - start,
            "work": float(np.prod(result["basis/shape"]) * result.summary["steps"]),
            "finer": result.settings.overrides.get("Atom:finer", ""),
            "core": result.settings.overrides.get("Atom:core", "auto"),
            "k": result["spectrum/k"].tolist(),
            "dPdE": result["spectrum/dPdE"].tolist(),
            **{key: result.summary[key] for key in ("yield", "warnings", "errors")},
        }


def error(found, reference):
    """The larger of the yield's relative error and ∫|δ dP/dE| dE over the yield. What the grid leaves out is error."""
    k, fine, density = np.array(found["k"]), np.array(reference["k"]), np.array(reference["dPdE"])
    expected = np.where(k <= fine[-1], CubicSpline(fine, density)(k), 0)
    missing = (density * fine)[fine > k[-1]].sum() * fine[0]
    distance = (np.abs(found["dPdE"] - expected) @ k * k[0] + missing) / reference["yield"]
    return max(abs(found["yield"] / reference["yield"] - 1), distance)


def range_errors(found, reference):
    """The error of the worst sixteenth of the energies, among those above each of the DEPTHS."""
    k, density = np.array(found["k"]), np.array(found["dPdE"])
    expected, energy = CubicSpline(reference["k"], reference["dPdE"])(k), k * k / 2
    lowers = np.linspace(0, 15 / 16, 61)[:, None] * energy[-1]
    weights = k * ((energy >= lowers) & (energy <= lowers + energy[-1] / 16))
    sizes = weights @ expected
    return [((weights @ np.abs(density - expected)) / sizes)[sizes > one * sizes.max()].max() for one in DEPTHS]


def _with_outer(numerics, box, density):
    """The last row of elements up to `box`, with this multiple of its points per length."""
    *inner, (upper, count, order) = numerics.elements
    points = count * (order - 1) * density * (box - inner[-1][0]) / (upper - inner[-1][0])
    count = max(1, math.ceil(points / 11))
    return replace(numerics, elements=(*inner, (box, count, max(6, round(points / count) + 1))))


CHEAPER = (
    lambda one: replace(one, l_max=min(one.l_max - 1, round(0.87 * one.l_max))),
    lambda one: _with_outer(one, round(0.85 * one.box), 1),
    lambda one: _with_outer(one, one.box, 0.8),
    lambda one: replace(one, elements=(*((*row[:2], row[2] - 1) for row in one.elements[:-1]), one.elements[-1])),
    lambda one: replace(one, tail_order=round(0.7 * one.tail_order)),
    lambda one: replace(one, accuracy=30 * one.accuracy) if one.accuracy < 1e-5 else None,
)
# An interaction that is given would keep the core from being frozen, and so change the model.
VARIED = ("Axis:", "Absorption:", "TimePropagation:", "Spectrum:")


def cheapest(text, first, reference):
    """Lowers each parameter in turn until the true error exceeds the tolerance, which no user could know."""
    settings = Settings(text, REGISTRY, {"Atom:finer": first["finer"]})
    numerics = choose_numerics(settings, species_of(settings))
    best, open_ = first, list(CHEAPER)
    while open_:
        for lower in list(open_):
            try:
                trial = None if lower(numerics) == numerics else lower(numerics)
                items = {key: text for key, text in trial.items().items() if key.startswith(VARIED)} if trial else {}
                found = run(text, items | {"Atom:maxAttempts": "1", "Atom:core": first["core"]}) if trial else None
            except (InputError, RunError):
                found = None
            if found and error(found, reference) <= TOLERANCE:
                numerics, best = trial, found
            else:
                open_.remove(lower)
    return {key: first[key] / best[key] for key in ("seconds", "work")}


def cached(folder, kind, text, compute):
    path = folder / f"{kind}-{hashlib.sha256(text.encode()).hexdigest()[:16]}.json"
    if not path.exists():
        path.write_text(json.dumps(compute()), encoding="utf-8")
    return json.loads(path.read_text(encoding="utf-8"))


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--seed", type=int, default=5)
    parser.add_argument("--draws", type=int, default=63)
    parser.add_argument("--seconds", type=float, default=4, help="the most that a draw may be expected to cost")
    parser.add_argument("--cheapest", type=int, nargs=2, default=(0, 0), help="search it for this range of draws")
    parser.add_argument("--cache", type=Path, default=Path(tempfile.gettempdir()) / "trecx-atoms")
    options = parser.parse_args()
    options.cache.mkdir(parents=True, exist_ok=True)
    run("Atom: name=Ne\nLaser: shape=cos2, I(W/cm2)=1e12, FWHM=2 OptCyc, lambda(nm)=30\n", {})  # loads the code
    rows, ranges, sample = [], [], []
    plan = options.seed, options.draws, options.seconds
    for number, text in enumerate(cached(options.cache, "draws", "{} {} {:g}".format(*plan), lambda: [*draws(*plan)])):
        found = cached(options.cache, "automatic", text, partial(run, text, {}))
        reference = cached(
            options.cache, "reference", text, partial(run, text, REFERENCE | {"Atom:core": found["core"]})
        )
        expected, true = expected_cost(Settings(text, REGISTRY)).seconds, error(found, reference)
        rows.append((true, bool(found["warnings"]), bool(found["finer"]), found["seconds"] / expected))
        ranges.append(range_errors(found, reference))
        print(
            f"{text.splitlines()[0][11:]:<12}{text.splitlines()[2]:<48} yield {found['yield']:.1e}  error {true:6.2%}, "
            f"estimated {found['errors']['yield']['total']:6.2%}  {found['seconds']:4.1f} s  {found['finer']}",
            *(f"\n    {warning}" for warning in found["warnings"]),
            flush=True,
        )
        if number in range(*options.cheapest):
            sample.append((text, found, reference))
    errors, warned, repeated, costs = np.array(rows).T
    met = errors <= TOLERANCE
    print(f"{met.sum()} of {len(rows)} are within {TOLERANCE:.0%}, and {warned[met].sum():.0f} of these warn")
    print(f"Of the other {(~met).sum()}, {warned[~met].sum():.0f} warn. {repeated.sum():.0f} were started again")
    print(f"Error: median {np.median(errors):.2%}, largest {errors.max():.2%}")
    for depth, worst in zip(DEPTHS, np.transpose(ranges), strict=True):
        print(f"Worst range above {depth:g} of the highest: median {np.median(worst):.2%}, largest {worst.max():.2%}")
    print(
        "Time over the expected: {:.2g} to {:.2g}, median {:.2g}".format(*np.percentile(costs, [0, 100, 50])),
        flush=True,
    )
    ratios = [cached(options.cache, "cheapest", one[0], partial(cheapest, *one)) for one in sample]
    for key in ("seconds", "work") if ratios else ():
        values = [one[key] for one in ratios]
        print(f"Cost over the cheapest, in {key}: median {np.median(values):.2f}, largest {max(values):.2f}")


if __name__ == "__main__":
    main()
