#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-or-later
# The audit's folder is not in the package, so that dpkg never resets its owner or
# mode. Kamailio is not restarted: the operator chooses the moment.
set -e

state=/var/lib/kamailio-mcptt-al

if [ "$1" = configure ]; then
	[ -e $state ] || install -d -m 700 -o kamailio -g kamailio $state
	[ -z "$2" ] || echo "Restart Kamailio to load the new mcptt_al."
fi
