#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-or-later
# Usage: [KAMAILIO=BINARY] check-symbols.sh MODULE
# The linker accepts any undefined name in a module. This fails on those that
# neither its libraries nor Kamailio define, which would stop Kamailio's start.
set -euo pipefail

binary=$(command -v "${KAMAILIO:-kamailio}")
undefined=$(comm -23 \
	<(ldd -r "$1" 2>&1 | awk '/^undefined symbol:/ { print $3 }' | sort -u) \
	<(nm --dynamic --defined-only "$binary" | awk '{ print $3 }' | sort -u))
if [[ -n $undefined ]]; then
	echo "error: $1 uses names that nothing defines: ${undefined//$'\n'/ }" >&2
	exit 1
fi
