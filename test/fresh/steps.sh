#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-or-later
# Usage: steps.sh STEP
# What the ordinary user does inside the clean root. A step's last line is its result.
set -euo pipefail

readonly CHECKOUT=~/mcptt_al KEPT=~/kept
readonly SETTINGS=/etc/kamailio/mcptt_al STATE=/var/lib/kamailio-mcptt-al
readonly FIRST_RELEASE=c3436f7
readonly PAGE=/usr/share/doc/kamailio-mcptt-al/doc/install.md

fail() {
	echo "error: $*" >&2
	exit 1
}

# Usage: commands PAGE HEADING. Prints the shell blocks of that section.
commands() {
	sed -n "/^## $2\$/,/^## /p" "$1" | awk '/^```/ { on = /sh$/; next } on' | grep . ||
		fail "$1 has no commands under \"$2\""
}

# Stands in for "systemctl restart kamailio", with the user and folder of Debian's unit.
start_kamailio() {
	sudo install -d -m 770 -o kamailio -g kamailio /run/kamailio
	# shellcheck disable=SC2024 # the log is the user's
	sudo -u kamailio /usr/sbin/kamailio -P /run/kamailio/kamailio.pid -m 64 -M 8 -E \
		>kamailio.log 2>&1
}

stop_servers() {
	local status=$? pid
	((status == 0)) || cat kamailio.log
	if pid=$(sudo cat /run/kamailio/kamailio.pid); then
		sudo sh -c "kill $pid"
		timeout 60 tail --pid="$pid" -s 0.1 -f /dev/null
	fi
	for pid in $(jobs -pr); do
		kill "$pid"
	done
}

# Usage: first_call RECORDS. The audit must then have that many answered calls.
first_call() {
	local script
	script=$(commands $PAGE 'A first call')
	rm -f heard.wav
	eval "$script" >shown
	cat shown
	grep -qxF 'listening to sip:officer1@mcptt.test (remote-init)' shown
	grep -qxF 'call ended: released' shown
	python3 "$KEPT/heard.py" said.wav heard.wav
	[[ $(answered_calls) == "$1" ]] || fail "the audit has $(answered_calls) calls, not $1"
}

# Each takes one command, with the package's own paths.
grant_and_withdraw() {
	local chief=sip:chief@mcptt.test officers=(sip:patrol{1..20}@mcptt.test)
	mcptt-al --version
	sudo mcptt-al users add $chief --remote-init --add-missing --targets "${officers[@]}"
	sudo mcptt-al explain $chief "${officers[19]}"
	sudo mcptt-al users export | tee users.csv
	sudo mcptt-al users import users.csv | grep '^0 added, 0 changed, 0 removed, 23 unchanged'
	sudo mcptt-al users set $chief --remove-targets "${officers[@]}"
	! sudo mcptt-al explain $chief "${officers[19]}" || fail "the right is still in force"
	sudo mcptt-al users remove $chief "${officers[@]}"
	sudo mcptt-al-audit /run/kamailio/kamailio_rpc.sock | grep '^"seq"'
}

answered_calls() {
	sudo -u kamailio sqlite3 $STATE/mcptt_al.db \
		'SELECT count(*) FROM mcptt_al_audit WHERE answered > 0'
}

# The page's commands, for a root without systemd.
configure_script() {
	commands $PAGE Configure | sed 's/^sudo systemctl restart kamailio$/start_kamailio/'
}

step_clone() {
	git clone -q file:///srv/repo.git "$CHECKOUT"
	git -C "$CHECKOUT" log -1 --format='%h %s'
}

step_demo() { cd "$CHECKOUT" && make demo; }
step_test() { cd "$CHECKOUT" && make test; }
step_in-tree() { cd "$CHECKOUT" && make test-in-tree; }

step_deb() {
	cd "$CHECKOUT"
	mkdir "$KEPT"
	make deb DEB_VERSION=9999
	mv build/*.deb "$KEPT"
	git worktree add -q --detach "$KEPT/released" $FIRST_RELEASE
	make -C "$KEPT/released" deb
	make deb
}

step_lintian() {
	cd "$CHECKOUT"
	etc/make/install-packages.sh lintian
	lintian --fail-on error build/*.deb | tee "$KEPT/lintian"
	echo "no error, $(grep -c ^W: "$KEPT/lintian") warnings"
}

step_install() {
	local script
	cd "$CHECKOUT"
	script=$(commands doc/install.md 'Build and install')
	eval "$script"
	etc/make/install-packages.sh iproute2 python3-numpy
	! sudo make uninstall || fail "make uninstall removed the package's files"
	cp etc/lab/*.py test/fresh/{console,heard}.py "$KEPT"
	cd
	rm -rf "$CHECKOUT"
	[[ $(stat -c '%a %U' $STATE) == '700 kamailio' ]] || fail "$STATE is not private"
	[[ -s /usr/share/man/man1/mcptt-al.1.gz ]] || fail "mcptt-al has no manual page"
	! sudo dpkg --verify kamailio | grep kamailio.cfg || fail "kamailio.cfg is not stock"
	echo "$(dpkg-query --show kamailio-mcptt-al), checkout deleted"
}

step_call() {
	local script
	script=$(configure_script)
	trap stop_servers EXIT
	eval "$script"
	grant_and_withdraw
	first_call 1
}

# Runs the unit's own command as the unit's user, and reads the first call's record.
step_console() {
	local script token result status=0 pid=/run/kamailio/console.pid
	! find /etc/systemd -name 'mcptt-al*' | grep . || fail "the console's unit is enabled"
	script=$(configure_script | sed -n '/^rtpengine /,$p')
	trap stop_servers EXIT
	eval "$script"
	head -c 12 /dev/urandom | base64 | sudo mcptt-al console add trial --role auditor
	token=$(sudo mcptt-al console token trial)
	script=$(sed -n 's/^ExecStart=//p' /usr/lib/systemd/system/mcptt-al-console.service)
	sudo -u kamailio sh -c "echo \$\$ >$pid; exec $script" &
	result=$(python3 "$KEPT/console.py" "$token") || status=$?
	sudo sh -c "kill \$(cat $pid)"
	wait $!
	echo "$result"
	return $status
}

step_upgrade() {
	local script
	echo '# Changed by the operator.' | sudo tee -a $SETTINGS/settings.cfg
	sha256sum $SETTINGS/settings.cfg $SETTINGS/profiles/* >"$KEPT/sums"
	sudo apt-get install -y --no-install-recommends "$KEPT"/*.deb
	dpkg-query --show kamailio-mcptt-al | grep 9999
	sha256sum --check "$KEPT/sums"
	script=$(configure_script | sed -n '/^rtpengine /,$p')
	trap stop_servers EXIT
	eval "$script"
	first_call 2
}

step_remove() {
	sudo apt-get remove -y kamailio-mcptt-al kamailio-mcptt-al-client
	! find /usr -name 'mcptt_al*' -o -name '*mcptt-al*' | grep . || fail "these files are left"
	sha256sum --check "$KEPT/sums"
	[[ $(answered_calls) == 2 ]] || fail "the audit is gone"
	sudo sed -i '/mcptt_al\/settings.cfg/d; /route(MCPTT_AL)/d' /etc/kamailio/kamailio.cfg
	sudo rm /etc/kamailio/kamailio-local.cfg
	! sudo dpkg --verify kamailio | grep kamailio.cfg || fail "kamailio.cfg is not stock again"
	echo "settings, profiles and audit are kept"
}

step_purge() {
	sudo apt-get purge -y kamailio-mcptt-al | tee shown
	grep -q "is kept in $STATE" shown || fail "purge did not say where the audit is"
	grep profiles/ "$KEPT/sums" | sha256sum --check
	[[ $(answered_calls) == 2 ]] || fail "the audit is gone"
	echo "profiles and audit are kept"
}

# Starts afresh with the first release, by its own manual.
step_released() {
	local script
	sudo rm -rf $STATE $SETTINGS
	sudo apt-get install -y --no-install-recommends "$KEPT"/released/build/*.deb
	script=$(configure_script)
	trap stop_servers EXIT
	eval "$script"
	first_call 1
}

step_migrate() {
	local script
	sudo apt-get install -y --no-install-recommends "$KEPT"/*.deb
	script=$(configure_script | sed -n '/^rtpengine /,$p')
	trap stop_servers EXIT
	eval "$script"
	first_call 2
	sudo mcptt-al status --json | grep '"strict_rights": 0,'
	sudo mcptt-al verify $STATE/mcptt_al.db --key $STATE/audit.pub \
		--checkpoint $STATE/audit.checkpoint | grep '^Verified. Records: 2\.'
}

cd
trap 'echo "error: failed: $BASH_COMMAND" >&2' ERR
set -E
"step_$1"
