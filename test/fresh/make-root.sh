#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-or-later
# Usage: [MIRROR=URL] make-root.sh SUITE ROOT CACHE
# Makes ROOT a minimal Debian with sudo, make and git. debootstrap mounts things,
# so call this only in a mount namespace of its own.
set -euo pipefail

suite=$1 root=$2 cache=$3
base=$cache/base.tar

rm -rf --one-file-system "$root"
mkdir -p "$root" "$cache/archives/partial"
if [[ -n $(find "$base" -mtime -7 2>/dev/null) ]]; then
	exec tar -C "$root" --numeric-owner -xpf "$base"
fi

# shellcheck disable=SC2016 # apt-get expands this
mirror=${MIRROR:-$(apt-get indextargets --format '$(REPO_URI)' 'Label: Debian' | sed -n 1p)}
if [[ -z $mirror ]]; then
	echo "error: apt knows no Debian mirror. Run apt-get update, or set MIRROR." >&2
	exit 1
fi
debootstrap --variant=minbase --include=sudo,make,git,ca-certificates \
	--cache-dir="$cache/archives" "$suite" "$root" "${mirror%/}"
rm -rf "$root"/var/lib/apt/lists/* "$root"/var/cache/apt/archives/*.deb
tar -C "$root" --numeric-owner --one-file-system -cf "$base.partial" .
mv "$base.partial" "$base"
