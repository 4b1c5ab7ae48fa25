"""Print what the installed Home Assistant needs to run with this integration."""

import json
from pathlib import Path

import homeassistant

CORE = Path(homeassistant.__file__).parent
MANIFEST = Path(__file__).parents[1] / "custom_components/sunspec_hub/manifest.json"


def main() -> None:
    """Follow the manifests from the integrations that a small installation loads."""
    own = json.loads(MANIFEST.read_text())
    # Importing `bootstrap` for its list would need the very packages that are missing.
    source = (CORE / "bootstrap.py").read_text()
    words = set(source.replace('"', " ").replace("'", " ").split())
    quoted = {word for word in words if f'"{word}"' in source} - {"cloud", "hassio"}
    waiting = [*own["dependencies"], *quoted, "config", "energy", "history", "logbook"]
    waiting += (path.stem for path in CORE.glob("components/*") if is_platform(path))
    seen, requirements = set(), set(own["requirements"])
    while waiting:
        path = CORE / "components" / (domain := waiting.pop()) / "manifest.json"
        if domain in seen or not path.is_file():
            continue
        seen.add(domain)
        manifest = json.loads(path.read_text())
        requirements.update(manifest.get("requirements", ()))
        waiting += manifest.get("dependencies", []) + manifest.get(
            "after_dependencies", []
        )
    print(f"-c {CORE / 'package_constraints.txt'}", *sorted(requirements), sep="\n")


def is_platform(folder: Path) -> bool:
    """Tell an entity platform, all of which are loaded to describe actions."""
    manifest = folder / "manifest.json"
    return manifest.is_file() and '"integration_type": "entity"' in manifest.read_text()


if __name__ == "__main__":
    main()
