#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-or-later
# Usage: [DEB_VERSION=VERSION] build.sh [TOOL...]
# Packs what make has built into build/*.deb. It needs no root.
set -euo pipefail
umask 022

readonly SERVER=kamailio-mcptt-al CLIENT=kamailio-mcptt-al-client
work=$PWD/build/deb

binary=$(realpath "$(command -v "${KAMAILIO:-kamailio}")")
if ! dpkg-query --listfiles kamailio 2>/dev/null | grep -xF "$binary" >/dev/null; then
	echo "error: $binary is not from the package kamailio. Use make install." >&2
	exit 1
fi
# shellcheck disable=SC2016 # dpkg-query expands this
kamailio_version=$(dpkg-query --show --showformat '${Version}' kamailio)
: "${SOURCE_DATE_EPOCH:=$(git log -1 --format=%ct 2>/dev/null || date +%s)}"
export SOURCE_DATE_EPOCH
# Both a later commit and a later Kamailio give a higher version.
stamp=$(date -u -d "@$SOURCE_DATE_EPOCH" +%Y%m%d.%H%M%S)
release=$(sed -nE 's/^#define AL_VERSION "(.*)"$/\1/p' mcptt_al/util/version.h)
version=${DEB_VERSION:-$release+$stamp+kamailio${kamailio_version//[-:]/.}}

write_changelog() {
	printf '%s (%s) unstable; urgency=medium\n\n  * Built for Kamailio %s.\n\n -- %s  %s\n' \
		$SERVER "$version" "$kamailio_version" \
		"$(sed -n 's/^Maintainer: //p' etc/packaging/control)" \
		"$(date -u -R -d "@$SOURCE_DATE_EPOCH")"
}

# Usage: stage PACKAGE ACTION [TOOL...]
stage() {
	local tree=$work/debian/$1
	DESTDIR=$tree PREFIX=/usr MODULE_DIR='' etc/packaging/install-files.sh "${@:2}" >/dev/null
	mkdir "$tree/DEBIAN"
	install -D -m 644 -t "$tree/usr/share/doc/$1" etc/packaging/copyright
	gzip -9n <"$work/debian/changelog" >"$tree/usr/share/doc/$1/changelog.gz"
}

pack() (
	cd "$work"
	tree=debian/$1
	mapfile -t programs < <(LC_ALL=C grep -rlaP '^\x7fELF' "$tree")
	strip --strip-unneeded -R .comment -R .note "${programs[@]}"
	# The module takes many names from Kamailio's binary, which is no fault.
	dpkg-shlibdeps --warnings=0 -T"$tree.substvars" "${programs[@]}"
	dpkg-gencontrol -p"$1" -P"$tree" -T"$tree.substvars" -Vkamailio:Version="$kamailio_version"
	(cd "$tree" && find usr -type f -print0 | sort -z | xargs -0 md5sum >DEBIAN/md5sums)
	dpkg-deb --root-owner-group --build "$tree" .. >/dev/null
)

rm -rf "$work" build/kamailio-mcptt-al*.deb
install -D -m 644 -t "$work/debian" etc/packaging/control
write_changelog >"$work/debian/changelog"

stage $SERVER server "$@"
rm -r "${work:?}/debian/$SERVER/var"
echo /etc/kamailio/mcptt_al/settings.cfg >"$work/debian/$SERVER/DEBIAN/conffiles"
for script in postinst prerm postrm; do
	install "etc/packaging/$script.sh" "$work/debian/$SERVER/DEBIAN/$script"
done
pack $SERVER

stage $CLIENT client
pack $CLIENT
ls build/kamailio-mcptt-al*.deb
