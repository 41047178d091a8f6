#!/bin/sh
# The foxstation command. Installed by scripts/install, which replaces it at every upgrade.

# The config.toml in a checkout is the example. Were it found first, `foxstation stop` typed
# there after an upgrade would miss the station that is on the air.
if [ -f hardware/foxstation.service ]; then
    export FOXSTATION_CONFIG="${FOXSTATION_CONFIG:-/etc/foxstation/config.toml}"
fi
exec /opt/foxstation/current/bin/foxstation "$@"
