#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-or-later
# Usage: install-packages.sh PACKAGE...
# Installs those that are missing, and neither starts nor enables their services.
set -euo pipefail

readonly POLICY=/usr/sbin/policy-rc.d
readonly SAVED_POLICY=$POLICY.before-mcptt_al
readonly POLICY_MARK='# Written by mcptt_al while it installs packages.'

fail() {
	echo "error: $*" >&2
	exit 1
}

missing_packages() {
	# shellcheck disable=SC2016 # dpkg-query expands these
	local format='${db:Status-Status} ${Package}\n'
	comm -23 <(printf '%s\n' "$@" | sort -u) \
		<(dpkg-query --show --showformat "$format" "$@" 2>/dev/null |
			sed -n 's/^installed //p' | sort -u)
}

# Also mends what a killed run left behind.
restore_policy() {
	if grep -qsxF "$POLICY_MARK" "$POLICY"; then
		rm "$POLICY"
	fi
	if [[ -e $SAVED_POLICY || -L $SAVED_POLICY ]]; then
		mv "$SAVED_POLICY" "$POLICY"
	fi
}

forbid_service_starts() {
	restore_policy
	if [[ -e $POLICY || -L $POLICY ]]; then
		mv "$POLICY" "$SAVED_POLICY"
	fi
	printf '#!/bin/sh\n%s\nexit 101\n' "$POLICY_MARK" >"$POLICY"
	chmod 755 "$POLICY"
}

# The links by which systemd and SysV init start a service at boot.
boot_links() {
	{
		find /etc/systemd/system -type l ! -lname /dev/null || true
		find /etc/rc2.d -name 'S*' || true
	} 2>/dev/null | sort
}

disable_new_services() {
	local link
	comm -13 <(echo "$links_before") <(boot_links) | while read -r link; do
		case $link in
		/etc/rc2.d/*) update-rc.d "${link#/etc/rc2.d/S??}" disable >/dev/null 2>&1 ||
			echo "warning: could not disable $link" >&2 ;;
		*) rm -f "$link" ;;
		esac
	done
}

install_as_root() {
	export DEBIAN_FRONTEND=noninteractive NEEDRESTART_SUSPEND=1
	export PATH=$PATH:/usr/sbin:/sbin
	# Two runs at once would save each other's policy as the original.
	exec 9</usr/sbin
	flock 9

	links_before=$(boot_links)
	trap 'restore_policy; disable_new_services' EXIT
	trap 'exit 1' HUP INT TERM
	forbid_service_starts
	apt-get -qq update || echo "warning: some package lists were not updated" >&2
	apt-get -qq -o DPkg::Lock::Timeout=300 -o Dpkg::Use-Pty=0 install \
		--no-install-recommends --no-remove "$@" </dev/null >/dev/null 9<&- ||
		fail "apt-get could not install: $*"
}

if [[ ${1-} == --as-root ]]; then
	shift
	install_as_root "$@"
	exit
fi

if ! command -v dpkg-query >/dev/null; then
	echo "warning: this is not Debian; assuming that you have the equivalent of: $*" >&2
	exit
fi

mapfile -t missing < <(missing_packages "$@")
((${#missing[@]})) || exit 0

echo "Installing ${missing[*]}"
if ((EUID == 0)); then
	install_as_root "${missing[@]}"
elif command -v sudo >/dev/null; then
	sudo -- "$0" --as-root "${missing[@]}"
else
	fail "there is no sudo. As root, run: $(realpath "$0") ${missing[*]}"
fi
