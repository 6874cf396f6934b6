"""Print tests/cases/known.tsv, with its images worked out again at 50 digits.

    python3 scripts/known.py | diff - tests/cases/known.tsv

The formulas are EPSG's (Guidance Note 7-2, methods 9840, 9837 and 1130), and share nothing with
the library. To add a point, give its row any x, y and z, and keep what this prints.
"""

from decimal import Decimal
from pathlib import Path
from typing import Any

from mpmath import mp

Real = Any  # mpmath ships no types

TABLE = Path(__file__).parent.parent / "tests/cases/known.tsv"
ELLIPSOIDS = {"WGS84": ("6378137", "298.257223563"), "GRS80": ("6378137", "298.257222101")}
DEFAULTS = {"lat_0": 0, "lon_0": 0, "alpha": 0, "k_0": 1, "x_0": 0, "y_0": 0, "to_meter": 1}
OTHER_KEYS = {"proj", "ellps", "R", "a", "rf", "origin", "mode"}

mp.dps = 50


def ellipsoid(words: dict[str, str]) -> tuple[Real, Real]:
    """Give the semi-major axis and the squared eccentricity."""
    if "R" in words:
        return mp.mpf(words["R"]), mp.mpf(0)
    a, inverse_f = ELLIPSOIDS[words["ellps"]] if "ellps" in words else (words["a"], words["rf"])
    f = 1 / mp.mpf(inverse_f)
    return mp.mpf(a), f * (2 - f)


def image(definition: str, lon: Real, lat: Real, h: Real) -> list[Real]:
    """Give x, y and z of a place in degrees and metres."""
    words = dict(word.removeprefix("+").split("=") for word in definition.split())
    if unknown := words.keys() - DEFAULTS.keys() - OTHER_KEYS:
        raise SystemExit(f"{definition}: this script does not know {sorted(unknown)}")
    value = {key: mp.mpf(words.get(key, default)) for key, default in DEFAULTS.items()}
    a, e2 = ellipsoid(words)
    (c, s), (c0, s0), (cos_lon, sin_lon), (cos_alpha, sin_alpha) = (
        mp.cos_sin(mp.radians(angle))
        for angle in (lat, value["lat_0"], lon - value["lon_0"], value["alpha"])
    )
    nu = a / mp.sqrt(1 - e2 * s * s)
    # With no radius of its own, the origin is the globe's centre.
    nu0 = 0 if words.get("origin") == "geocentric" else a / mp.sqrt(1 - e2 * s0 * s0)
    east = (nu + h) * c * sin_lon
    north = (nu + h) * (s * c0 - c * s0 * cos_lon) + e2 * (nu0 * s0 - nu * s) * c0
    up = (nu + h) * (s * s0 + c * c0 * cos_lon) + e2 * (nu0 * s0 - nu * s) * s0 - nu0
    x = value["x_0"] + value["k_0"] * (east * cos_alpha - north * sin_alpha)
    y = value["y_0"] + value["k_0"] * (east * sin_alpha + north * cos_alpha)
    return [metres / value["to_meter"] for metres in (x, y, up)]


def main() -> None:
    """Print the whole table."""
    header, *rows = TABLE.read_text(encoding="utf-8").splitlines()
    print(header)
    for row in rows:
        definition, *place, _, _, _, note = row.split("\t")
        found = image(definition, *map(mp.mpf, place))
        x, y, z = (f"{Decimal(int(mp.nint(value * 10**9))).scaleb(-9):f}" for value in found)
        print(definition, *place, x, y, z if "+mode=3d" in definition else 0, note, sep="\t")


if __name__ == "__main__":
    main()
