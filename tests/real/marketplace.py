"""Print hacs.json and the manifest as the Marketplace reads them, or fail as it does."""

import json
from pathlib import Path
import sys

# Core's modules import each other, and `bootstrap` has the order that works.
from homeassistant import bootstrap  # noqa: F401
from homeassistant.components.marketplace.repositories.integration import (
    _check_loadable_manifest,
    _validated_domain,
)
from homeassistant.components.marketplace.utils.validate import (
    INTEGRATION_MANIFEST_VALUES,
    REPOSITORY_MANIFEST_VALUES,
)

root, domain = Path(sys.argv[1]), sys.argv[2]
folder = root / "custom_components" / domain
hacs = json.loads((root / "hacs.json").read_text())
manifest = json.loads((folder / "manifest.json").read_text())

_check_loadable_manifest(folder, domain)
checks = INTEGRATION_MANIFEST_VALUES | {"domain": _validated_domain}
json.dump(
    [
        {key: REPOSITORY_MANIFEST_VALUES[key](value) for key, value in hacs.items()},
        {key: check(manifest[key]) for key, check in checks.items()},
    ],
    sys.stdout,
)
