#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-or-later
set -e

state=/var/lib/kamailio-mcptt-al

case $1 in
remove)
	echo "Take mcptt_al's two lines out of kamailio.cfg, or Kamailio will not start again."
	;;
purge)
	rm -f /etc/kamailio/mcptt_al/before-1.0.cfg
	if [ -d $state ] && ! rmdir $state 2>/dev/null; then
		echo "The audit of ambient listening calls is kept in $state."
	fi
	;;
esac
