"""Print the kernel's polynomials.

    python3 scripts/coefficients.py > crates/core/src/simd/coefficients.rs && cargo fmt

Each polynomial is a least-squares fit at Chebyshev nodes, which is close to minimax.
Coefficients are rounded to doubles one at a time and the rest fitted again, so that
the later ones absorb the rounding of the earlier.
"""

from collections.abc import Callable
from typing import Any

from mpmath import mp

Real = Any  # mpmath ships no types
Function = Callable[[Real], Real]
NODES = 120

mp.dps = 80
UNITS = {"DEGREES": mp.pi / 180, "RADIANS": mp.mpf(1)}  # radians in each


def fit(target: Function, powers: range, limit: Real) -> tuple[list[float], Real]:
    """Fit a sum of the given powers on [0, limit]; also return its largest error."""
    nodes = [mp.cos(mp.pi * (i + 0.5) / (2 * NODES)) for i in range(NODES)]
    if powers.step == 1:  # neither odd nor even: 0 is an end, not the middle
        nodes = [t * t for t in nodes]
    found: list[float] = []

    def residual(x: Real) -> Real:
        terms = zip(found, powers, strict=False)
        return target(x) - sum(mp.mpf(c) * x**p for c, p in terms)

    for first, power in enumerate(powers):
        basis = mp.matrix([[t**p for p in powers[first:]] for t in nodes])
        values = mp.matrix([residual(t * limit) for t in nodes])
        solution = mp.lu_solve(basis.T * basis, basis.T * values)
        found.append(float(solution[0] / limit**power))
    return found, max(abs(residual(limit * i / 2000)) for i in range(2001))


def print_array(name: str, comment: str, values: list[float]) -> None:
    """Print one constant."""
    print(f"\n/// {comment}")
    print(f"pub const {name}: [f64; {len(values)}] = [")
    for value in values:
        print(f"    {value + 0.0!r},".replace("e-0", "e-"))
    print("];")


def polynomial(
    name: str,
    meaning: str,
    target: Function,
    powers: range,
    limit: Real,
) -> None:
    """Print a polynomial with its interval and its error."""
    found, error = fit(target, powers, limit)
    bounds = f"x up to {mp.nstr(limit, 5)}; error {mp.nstr(error, 2)}"
    print_array(name, f"{meaning}, for {bounds}.", found)


def circle(name: str, step: float, terms: tuple[int, int]) -> None:
    """Print 16 sines and cosines `step` degrees apart, and what fills the gaps."""
    half_turns = [mp.mpf(step) * i / 180 for i in range(16)]
    for prefix, function in ("SIN", mp.sinpi), ("COS", mp.cospi):
        values = [float(function(angle)) for angle in half_turns]
        comment = f"The {prefix.lower()} of each multiple of {step}°."
        print_array(f"{prefix}_{name}_STEPS", comment, values)
    for unit in UNITS:
        gap(f"{name}_{unit}", UNITS[unit], step, terms)


def gap(name: str, radians: Real, step: float, terms: tuple[int, int]) -> None:
    """Print the polynomials that reach half a step, and a little more for rounding."""
    limit = mp.radians(step * 0.50001) / radians
    odd, even = range(1, 2 * terms[0], 2), range(2, 2 * terms[1] + 1, 2)
    sine, cosine = "sin x = x P(x²)", "cos x = 1 + x² P(x²)"
    polynomial(f"SIN_{name}", sine, lambda x: mp.sin(x * radians), odd, limit)
    polynomial(f"COS_{name}", cosine, lambda x: mp.cos(x * radians) - 1, even, limit)


def bearing(middle: Real) -> Real:
    """Find a short double near `middle` whose tangent is all but a double too."""
    grid = mp.mpf(22.5) / 2**20
    angles = [(mp.nint(middle / grid) + offset) * grid for offset in range(-200, 201)]
    tangents = {angle: mp.tan(mp.radians(angle)) for angle in angles}
    return min(angles, key=lambda angle: abs(float(tangents[angle]) - tangents[angle]))


def bearings() -> None:
    """Print a bearing for each key of `Lanes::ratio_keys`, and what fills the gaps."""
    # A double's bits fall short of its logarithm by up to this much of an octave.
    slack = 0.0861
    angles, tangents, reach = [], [], mp.mpf(0)
    for octave in [*range(8), *range(-8, 0)]:
        ends = [octave - slack, octave + 1 + slack]  # of the tangent's square
        low, high = (mp.degrees(mp.atan(mp.mpf(2) ** (end / 2))) for end in ends)
        if octave == -8:
            low, angle, tangent = 0, 0, 0
        elif octave == 7:
            high, angle, tangent = 90, 90, 2**120
        else:
            angle = bearing((low + high) / 2)
            tangent = mp.tan(mp.radians(angle))
        angles.append(float(angle))
        tangents.append(float(tangent))
        reach = max(reach, angle - low, high - angle)
    print_array("BEARINGS", "In degrees. Each is a multiple of 22.5°/2²⁰.", angles)
    print_array("TAN_BEARINGS", "Their tangents, with 2¹²⁰ for infinity.", tangents)
    limit = mp.tan(mp.radians(reach))
    polynomial("ATAN_RADIANS", "atan x = x P(x²)", mp.atan, range(1, 13, 2), limit)
    folded_arctangent(limit)


def folded_arctangent(limit: Real) -> None:
    """Print the same in degrees, scaled and shifted so that its top terms are 1 and 0."""
    terms, _ = fit(lambda x: mp.degrees(mp.atan(x)), range(1, 13, 2), limit)
    scale = float(-mp.root(-terms[5], 11))
    monic = [term / mp.mpf(scale) ** (2 * i + 1) for i, term in enumerate(terms)]
    shift = float(monic[4] / 5)
    low = [float(b) for b in mp.taylor(lambda q: mp.polyval(monic[::-1], q), -shift, 3)]

    def error(x: Real) -> Real:
        u = (scale * x) ** 2 + shift
        found = scale * x * mp.polyval([1, 0, *low[::-1]], u)
        return abs(found - mp.degrees(mp.atan(x)))

    largest = max(error(limit * i / 2000) for i in range(2001))
    meaning = "[s, a, P…]: atan x = s x (P(u) + u⁵), where u = (s x)² + a"
    bounds = f"x up to {mp.nstr(limit, 5)}; error {mp.nstr(largest, 2)}"
    print_array("ATAN_DEGREES", f"{meaning}, for {bounds}.", [scale, shift, *low])


def main() -> None:
    """Print the whole file."""
    print("//! Written by `scripts/coefficients.py`. Polynomials P have their lowest power")
    print("//! first. Errors are absolute, in the unit of the result, before rounding.")
    print("\n#![allow(clippy::approx_constant)]")
    circle("LAT", 6, (4, 3))
    circle("LON", 22.5, (5, 5))
    bearings()
    polynomial(
        "BULGE",
        "1/√(1 − x) = 1 + x P(x)",
        lambda x: 1 / mp.sqrt(1 - x) - 1,
        range(1, 6),
        mp.mpf(0.0069),
    )


if __name__ == "__main__":
    main()
