#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-or-later
# The audit's folder is not in the package, so that dpkg never resets its owner or
# mode. Kamailio is not restarted: the operator chooses the moment.
set -e

state=/var/lib/kamailio-mcptt-al
secret=/etc/kamailio/mcptt_al/storage.secret
old_defaults=/etc/kamailio/mcptt_al/before-1.0.cfg

if [ "$1" = configure ]; then
	[ -e $state ] || install -d -m 700 -o kamailio -g kamailio $state
	if [ ! -e $secret ]; then
		head -c 33 /dev/urandom | base64 | install -D -m 640 -g kamailio /dev/stdin $secret
	fi
	# dpkg replaces an unchanged settings.cfg, and the new one could refuse today's calls.
	if dpkg --compare-versions "$2" lt-nl 1.0.0; then
		echo 'modparam("mcptt_al", "strict_rights", 0)' >$old_defaults
		echo "strict_rights stays off. Check the call lists, then delete $old_defaults."
	fi
	[ -z "$2" ] || echo "Restart Kamailio to load the new mcptt_al."
	# The console's unit is not enabled. If the operator has started it, it needs the new files.
	if [ -d /run/systemd/system ]; then
		systemctl daemon-reload || true
		deb-systemd-invoke try-restart mcptt-al-console.service || true
	fi
fi
