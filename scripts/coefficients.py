"""Print src/simd/coefficients.rs.

    python3 scripts/coefficients.py > src/simd/coefficients.rs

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


def fit(target: Function, powers: range, limit: Real) -> tuple[list[float], Real]:
    """Fit a sum of the given powers on [0, limit]; also return its largest error."""
    nodes = [mp.cos(mp.pi * (i + 0.5) / (2 * NODES)) for i in range(NODES)]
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


def show(name: str, meaning: str, target: Function, powers: range, limit: Real) -> None:
    """Print one table with its interval and its error."""
    found, error = fit(target, powers, limit)
    bounds = f"|x| ≤ {mp.nstr(limit, 5)}; error {mp.nstr(error, 2)}"
    print(f"\n/// {meaning} for {bounds}.")
    print(f"pub const {name}: [f64; {len(found)}] = [")
    for coefficient in found:
        print(f"    {coefficient!r},".replace("e-0", "e-"))
    print("];")


def show_unit(name: str, radians: Real) -> None:
    """Print the tables for angles in a unit of so many radians."""
    lead = mp.mpf(float(radians))
    # A little past 45°, as the reduction to an octant is rounded.
    octant = mp.radians(45.001) / radians
    show(
        f"SIN_{name}",
        "sin x = x (radians per unit + P(x²))",
        lambda x: mp.sin(x * radians) - x * lead,
        range(1, 15, 2),
        octant,
    )
    show(
        f"COS_{name}",
        "cos x = 1 + x² P(x²)",
        lambda x: mp.cos(x * radians) - 1,
        range(2, 16, 2),
        octant,
    )
    show(
        f"ATAN_{name}",
        "atan x = x P(x²)",
        lambda x: mp.atan(x) / radians,
        range(1, 23, 2),
        mp.mpf(0.41422),
    )


def main() -> None:
    """Print the whole file."""
    mp.dps = 80
    print("//! Polynomials P, lowest power first. Written by `scripts/coefficients.py`.")
    print("//! Errors are absolute, in the unit of the result, before any rounding.")
    show_unit("DEGREES", mp.pi / 180)
    show_unit("RADIANS", mp.mpf(1))


if __name__ == "__main__":
    main()
