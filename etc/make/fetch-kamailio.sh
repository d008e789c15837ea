#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-or-later
# Usage: fetch-kamailio.sh PACKAGE_VERSION FOLDER
# Unpacks Kamailio's source package as FOLDER. apt works on private source lists
# made from the machine's own, so this needs no root and leaves /etc/apt alone.
set -euo pipefail
shopt -s nullglob

version=$1
folder=$(realpath -m "$2")
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
mkdir -p parts lists/partial cache

main_list='' list_folder=''
eval "$(apt-config shell main_list Dir::Etc::SourceList/f list_folder Dir::Etc::SourceParts/d)"
count=0
for list in "$main_list" "$list_folder"/*.list "$list_folder"/*.sources; do
	[[ -r $list ]] || continue
	count=$((count + 1))
	case $list in
	*.sources) sed -E 's/^Types:.*/Types: deb-src/I' "$list" >"parts/$count.sources" ;;
	*) sed -nE 's/^\s*deb(-src)?\s/deb-src /p' "$list" >"parts/$count.list" ;;
	esac
done

private_apt() {
	apt-get -q -o Dir::Etc::SourceList=/dev/null -o Dir::Etc::SourceParts="$work/parts" \
		-o Dir::State::Lists="$work/lists" -o Dir::Cache="$work/cache" \
		-o APT::Sandbox::User="$(id -un)" "$@" >>log 2>&1
}

# Part by part, for a mirror may lack the upstream signature, which apt would fetch and
# not use. apt checks each part against the signed index, and unpacks in this same way.
fetch_and_unpack() {
	local part
	for part in dsc tar diff; do
		private_apt source --only-source "--$part-only" "kamailio=$version" || return
	done
	dpkg-source --no-check --no-copy --extract kamailio_*.dsc >>log 2>&1
}

echo "Fetching the source of Kamailio $version, for its headers"
# A repository that has no sources fails here, and does not matter.
private_apt update || true
if ! fetch_and_unpack; then
	tail -n 15 log >&2
	echo "error: apt could not fetch the source of kamailio $version." >&2
	echo "Upgrade Kamailio to the version that apt offers, or unpack the source" \
		"of this one and run: make KAMAILIO_SRC=FOLDER" >&2
	exit 1
fi
rm -rf "$folder" "$folder.partial"
mv kamailio-*/ "$folder.partial"
mv "$folder.partial" "$folder"
