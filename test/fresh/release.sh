#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-or-later
# Usage: release.sh RELEASE SUITE FOLDER
# Makes one root and runs the steps in it. run.sh gives it namespaces of its own.
set -euo pipefail
umask 022

release=$1 suite=$2 work=$3
root=$work/root
status=0

if (($$ != 1)); then
	echo "error: this mounts file systems. Run make test-fresh." >&2
	exit 2
fi

clean_up() {
	! mountpoint -q "$root" || umount --recursive --lazy "$root"
	[[ -n $FRESH_KEEP ]] || rm -rf --one-file-system "$root"
	chown -R --reference="$work" "$work/cache" "$work/logs"
}

prepare_root() {
	test/fresh/make-root.sh "$suite" "$root" "$work/cache"
	cp --remove-destination /etc/resolv.conf /etc/hosts "$root/etc/"
	cp -r "$work/repo.git" "$root/srv/"
	install -m 755 test/fresh/steps.sh "$root/srv/"
	printf '#!/bin/sh\nexit 101\n' >"$root/usr/sbin/policy-rc.d"
	chmod 755 "$root/usr/sbin/policy-rc.d"
	# The root is thrown away, so dpkg need not wait for the disk.
	echo force-unsafe-io >"$root/etc/dpkg/dpkg.cfg.d/fresh"

	mount --bind "$root" "$root"
	mount -o remount,bind,suid,dev,exec "$root"
	mount --bind "$work/cache/archives" "$root/var/cache/apt/archives"
	mount -t proc proc "$root/proc"
	mount -t sysfs -o ro sysfs "$root/sys"
	mount -t tmpfs tmpfs "$root/dev/shm"
	mount -t devpts -o newinstance,ptmxmode=666 devpts "$root/dev/pts"

	chroot "$root" useradd --create-home --shell /bin/bash user
	chroot "$root" chown -R user: /srv/repo.git
	echo 'user ALL=(ALL) NOPASSWD:ALL' >"$root/etc/sudoers.d/user"
}

# Chromium and the NAT test need user namespaces, which a plain chroot cannot have.
# So the root is first moved onto /, in a mount namespace of its own.
as_user() {
	# shellcheck disable=SC2016 # the inner shell expands these
	unshare --mount bash -ec 'cd "$1"; shift; mount --no-mtab --move . /; exec "$@"' - "$root" \
		env -i LANG=C.UTF-8 PYTEST_ADDOPTS="$PYTEST_ADDOPTS" "$(command -v chroot)" . \
		/bin/su --login --whitelist-environment=LANG,PYTEST_ADDOPTS user -c "/srv/steps.sh $1"
}

# The call uses fixed ports, so it gets a network that has only loopback.
as_user_offline() {
	export -f as_user
	# shellcheck disable=SC2016 # the inner shell expands these
	root=$root unshare --net bash -ec \
		'chroot "$root" ip link set lo up; as_user "$1"' - "$1"
}

# Usage: step NAME [RUNNER]. Sets `passed`: a status that is tested would turn -e off.
step() {
	local log=$work/logs/$1.log began=$SECONDS result=ok
	if [[ " $FRESH_SKIP " == *" $1 "* ]]; then
		printf 'Debian %s  %-8s skipped\n' "$release" "$1"
		return
	fi
	set +e
	(
		set -e
		"${2:-as_user}" "$1"
	) </dev/null >"$log" 2>&1
	passed=$(($? == 0))
	set -e
	((passed)) || result=FAILED status=1
	printf 'Debian %s  %-8s %-6s %4d s  %s\n' "$release" "$1" $result $((SECONDS - began)) \
		"$( ((passed)) && tail -n 1 "$log" | cut -c 1-100 || echo "see $log")"
	((passed)) || tail -n 15 "$log" | sed 's/^/    /'
}

needed_step() {
	passed=1
	step "$@"
	((passed)) || exit 1
}

trap clean_up EXIT
trap 'exit 1' HUP INT TERM
needed_step root prepare_root
needed_step clone
step demo
step test
step in-tree
needed_step deb
step lintian
needed_step install
needed_step call as_user_offline
step console as_user_offline
needed_step upgrade as_user_offline
needed_step remove
needed_step purge
needed_step released as_user_offline
needed_step migrate as_user_offline
((status == 0))
