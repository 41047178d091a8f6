#!/bin/sh
# The foxstation command. Installed by scripts/install, which replaces it at every upgrade.

# Naming the configuration settles two cases that the usual search would get wrong. In a checkout,
# `stop` would find the example and miss the station that is on the air. Elsewhere, `init` would
# write a second configuration, which the service never reads.
if [ ! -e config.toml ] || [ -f hardware/foxstation.service ]; then
    config=${XDG_CONFIG_HOME:-$HOME/.config}/foxstation/config.toml
    [ -e "$config" ] || config=/etc/foxstation/config.toml
    export FOXSTATION_CONFIG="${FOXSTATION_CONFIG:-$config}"
fi
exec /opt/foxstation/current/bin/foxstation "$@"
