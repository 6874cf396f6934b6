"""Writes the plugin's zip: `package.py ZIP WHEEL...`, with a wheel for each system."""

import re
import sys
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile

PLUGIN = Path(__file__).with_name("ellortho_globe")


def system_of(wheel: Path) -> str:
    """As `sysconfig.get_platform` names it."""
    found = re.search(r"(linux|win)[\d_]*_(x86_64|aarch64|amd64)\.whl$", wheel.name)
    if not found:
        sys.exit(f"{wheel.name} is not a wheel for a system that the plugin knows")
    return f"{found[1]}-{found[2]}"


def write(path: Path, wheels: list[Path]) -> None:
    """The plugin, and of each wheel the package and its library, but not the command."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with ZipFile(path, "w", ZIP_DEFLATED) as archive:
        for file in sorted(PLUGIN.iterdir()):
            if file.suffix in (".py", ".svg", ".txt"):
                archive.write(file, f"{PLUGIN.name}/{file.name}")
        for wheel in wheels:
            folder = f"{PLUGIN.name}/libraries/{system_of(wheel)}"
            with ZipFile(wheel) as contents:
                for name in contents.namelist():
                    if re.fullmatch(r"ellortho/\w+\.(py|so|dll)", name):
                        archive.writestr(f"{folder}/{name}", contents.read(name))


if __name__ == "__main__":
    if len(sys.argv) < 3:
        sys.exit(__doc__)
    write(Path(sys.argv[1]), [Path(name) for name in sys.argv[2:]])
