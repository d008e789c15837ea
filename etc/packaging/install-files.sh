#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-or-later
# Usage: PREFIX=FOLDER [DESTDIR=FOLDER] [MODULE_DIR=FOLDER] install-files.sh ACTION [TOOL...]
# ACTION is server, client or remove. None of them changes the settings or the audit.
set -euo pipefail
umask 022

dest=${DESTDIR-}
bin=$dest$PREFIX/bin
share=$PREFIX/share/kamailio-mcptt-al
manual=$dest$PREFIX/share/doc/kamailio-mcptt-al
settings=$dest/etc/kamailio/mcptt_al
man_page=$dest$PREFIX/share/man/man1/mcptt-al.1.gz
unit=$dest$PREFIX/lib/systemd/system/mcptt-al-console.service
state=$dest/var/lib/kamailio-mcptt-al

fail() {
	echo "error: $*" >&2
	exit 1
}

find_module() {
	local folder=${MODULE_DIR-}
	[[ -n $folder ]] || folder=$("${KAMAILIO:-kamailio}" -I 2>/dev/null |
		sed -nE 's/^ *Default paths to modules: *([^:]+).*/\1/p') || true
	[[ $folder == /* ]] ||
		fail "Kamailio's module folder is not known. Set KAMAILIO to its binary," \
			"or MODULE_DIR to the folder's absolute path."
	module=$dest$folder/mcptt_al.so
}

# Usage: copy FROM_FOLDER TO_FOLDER PATH...
copy() {
	local file
	(cd "$1" && find "${@:3}" -type f ! -name '*.pyc') | while read -r file; do
		install -D -m 644 "$1/$file" "$2/$file"
	done
}

make_secret() {
	head -c 33 /dev/urandom | base64 | install -m 640 /dev/stdin "$1"
	chgrp kamailio "$1" || echo "warning: let the user that runs Kamailio read $1" >&2
}

# Python finds the package beside the file that a link leads to.
install_commands() {
	local name
	rm -rf "$dest$share/mcptt_admin"
	copy etc/tools "$dest$share" mcptt_admin
	install -m 644 -t "$dest$share/mcptt_admin" mcptt_al/util/version.h
	for name in mcptt-al mcptt-al-audit; do
		install -t "$dest$share" etc/tools/$name
		ln -sfn ../share/kamailio-mcptt-al/$name "$bin/$name"
	done
	gzip -9n <etc/tools/mcptt-al.1 | install -D -m 644 /dev/stdin "$man_page"
}

# The pages for the developer and the lab speak of the source tree, and keep its paths.
install_manual() {
	local page names='kamailio\.cfg|mcptt_(al|server)\.cfg|(cluster|kemi|monitoring|profiles|schema|split)/|lab/ims\b'
	copy . "$manual" README doc mcptt_al/README mcptt_al/doc/*.xml test/sipp/README
	for page in "$manual"/doc/*.md "$manual"/mcptt_al/{README,doc/*.xml}; do
		[[ $page =~ /(architecture|conformance|lab|performance|testing)\.md$ ]] ||
			sed -i -E -e "s#(^|[^[:alnum:]/.])(\.\./)?etc/($names)#\1$share/\3#g" \
				-e 's#(^|[^[:alnum:]/])(etc/tools|build)/(mcptt-al)#\1\3#g' "$page"
	done
}

install_server() {
	local path text
	find_module
	install -D -m 644 build/mcptt_al.so "$module"
	install -D -t "$bin" "$@"
	install_commands
	text=$(<etc/packaging/mcptt-al-console.service)
	install -D -m 644 /dev/stdin "$unit" <<<"${text//\/usr\/bin\/mcptt-al/"$PREFIX/bin/mcptt-al"}"
	for path in kamailio.cfg mcptt_al.cfg mcptt_server.cfg cluster kemi lab/ims monitoring profiles schema split; do
		[[ ! -e etc/$path ]] || copy etc "$dest$share" "$path"
	done
	install_manual
	mkdir -p "$settings/profiles"
	if [[ -e $settings/settings.cfg || -L $settings/settings.cfg ]]; then
		echo "Kept $settings/settings.cfg"
	else
		text=$(<etc/settings.cfg)
		echo "${text//\/usr\/share\/kamailio-mcptt-al/"$share"}" >"$settings/settings.cfg"
	fi
	if [[ ! -e $state ]]; then
		install -d -m 700 "$state"
		[[ -n $dest ]] || chown kamailio: "$state" ||
			echo "warning: give $state to the user that runs Kamailio" >&2
	fi
	# A secret in a package would be the same on every machine.
	[[ -n $dest || -e $settings/storage.secret ]] || make_secret "$settings/storage.secret"
	echo "Installed $module"
}

remove() {
	find_module
	rm -f "$module" "$man_page" "$unit" "$bin"/mcptt-al{,-audit,-profile,-client,-kms}
	rm -rf "${dest}${share:?}" "$manual"
	echo "Removed $module. Kept $settings and $state."
}

[[ $PREFIX == /* ]] || fail "PREFIX must be an absolute path, not \"$PREFIX\"."
for package in kamailio-mcptt-al kamailio-mcptt-al-client; do
	# shellcheck disable=SC2016 # dpkg-query expands this
	status=$(dpkg-query --show --showformat '${db:Status-Status}' $package 2>/dev/null) || true
	[[ -n $dest || $status != installed ]] ||
		fail "the package $package is installed. Use apt, or remove it first."
done
case $1 in
server) install_server "${@:2}" ;;
client) install -D -t "$bin" build/mcptt-al-client build/mcptt-al-kms ;;
remove) remove ;;
*) fail "unknown action: $1" ;;
esac
