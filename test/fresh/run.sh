#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-or-later
# Usage: [DEBIAN="12 13"] run.sh
# Tries the last commit on a clean root of each release. See doc/testing.md.
set -euo pipefail

declare -A SUITES=([12]=bookworm [13]=trixie)
read -ra releases <<<"${DEBIAN:-12 13}"
as_root=()
((EUID == 0)) || as_root=(sudo --)

for release in "${releases[@]}"; do
	if [[ -z ${SUITES[$release]-} ]]; then
		echo "error: DEBIAN must be 12, 13 or both, not \"$release\"." >&2
		exit 2
	fi
done
git diff --quiet HEAD || echo "warning: changes that are not committed are not tested" >&2

summary='' status=0
for release in "${releases[@]}"; do
	work=$PWD/build/fresh/$release
	mkdir -p "$work"
	exec 9>"$work/lock"
	if ! flock --nonblock 9; then
		echo "error: another make test-fresh is using $work." >&2
		exit 2
	fi
	rm -rf "$work/repo.git" "$work/logs"
	mkdir -p "$work/logs"
	git clone -q --bare --no-local . "$work/repo.git"
	# Every mount and process ends with these namespaces.
	if "${as_root[@]}" env MIRROR="${MIRROR-}" FRESH_SKIP="${FRESH_SKIP-}" \
		FRESH_KEEP="${FRESH_KEEP-}" PYTEST_ADDOPTS="${PYTEST_ADDOPTS-}" \
		unshare --mount --propagation private --ipc --pid --fork --kill-child --mount-proc \
		test/fresh/release.sh "$release" "${SUITES[$release]}" "$work" 9>&-; then
		summary+=" Debian $release passed."
	else
		summary+=" Debian $release FAILED."
		status=1
	fi
done
echo "test-fresh:$summary${FRESH_SKIP:+ Skipped: $FRESH_SKIP.}" \
	"${PYTEST_ADDOPTS:+PYTEST_ADDOPTS: $PYTEST_ADDOPTS}"
exit $status
