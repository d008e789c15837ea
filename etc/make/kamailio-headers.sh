#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-or-later
# Usage: [KAMAILIO=BINARY] [KAMAILIO_SRC=FOLDER] kamailio-headers.sh FOLDER
# Kamailio loads only a module with its own version and compile flags. This makes
# FOLDER/src, a link to the matching source, and FOLDER/defines.h, its flags.
# Both are kept until the binary changes or KAMAILIO_SRC names another source.
set -euo pipefail

out=$1
given=${KAMAILIO_SRC-}

fail() {
	printf 'error: %s\n' "$1" >&2
	printf '%s\n' "${@:2}" >&2
	exit 1
}

# Sets `tree` to the source of the package that owns the binary.
fetch_source() {
	local version
	dpkg-query --listfiles kamailio 2>/dev/null | grep -xF "$(realpath "$binary")" >/dev/null ||
		fail "$binary is not from a Debian package, so its source cannot be fetched." \
			"Run: make KAMAILIO_SRC=FOLDER, with the source that it was built from."
	# shellcheck disable=SC2016 # dpkg-query expands this
	version=$(dpkg-query --show --showformat '${source:Version}' kamailio)
	tree=$out/source-${version//:/_}
	[[ -d $tree ]] || "$(dirname "$0")/fetch-kamailio.sh" "$version" "$tree"
}

# Prints C_DEFS. An unconfigured source is configured in a copy of its makefiles.
compile_definitions() {
	local config=$tree/src/config.mak
	if [[ ! -f $config ]]; then
		rm -rf "$out/config"
		mkdir -p "$out/config"
		cp "$tree"/src/Makefile* "$out/config"
		env -i PATH="$PATH" make -C "$out/config" cfg >"$out/config.log" 2>&1 ||
			fail "Kamailio's \"make cfg\" failed." "See $out/config.log."
		config=$out/config/config.mak
	fi
	sed -n 's/^C_DEFS= *//p' "$config"
	# Kamailio adds this one outside C_DEFS.
	if [[ $identity == *TLS_PTHREAD_MUTEX_SHARED* ]]; then
		echo -DKSR_PTHREAD_MUTEX_SHARED
	fi
}

write_defines() {
	echo '#pragma GCC system_header'
	echo '#define MOD_NAME "mcptt_al"'
	echo '#define MOD_NAMEID mcptt_al'
	compile_definitions | xargs printf '%s\n' |
		sed -nE 's/^-D([^=]+)$/#define \1 1/p; s/^-D([^=]+)=/#define \1 /p'
}

# Prints the string that a module built with the new defines would hold in $1.
module_string() {
	echo "$1" | gcc -E -P -imacros "$out/defines.new" -imacros "$tree/src/core/ver_defs.h" - |
		sed -E '/^\s*$/d; s/"\s*"//g; s/^\s*"//; s/\s*"\s*$//'
}

# From 6.1 on, "kamailio -v" also lists what the allocators' headers derive from
# DBG_SR_MEMORY. The module loader compares the flags without those words.
without_derived_flags() {
	sed -E 's/, DBG_(QM|F|TLSF)_MALLOC\b//g'
}

check_match() {
	local ours theirs
	ours=$(module_string SER_FULL_VERSION)
	theirs=$(sed -nE 's/^version: (.*\)).*/\1/p' <<<"$identity")
	[[ $ours == "$theirs" ]] ||
		fail "$tree is the source of $ours, but $binary is $theirs." \
			"Set KAMAILIO_SRC to the source of that version, or leave it out to have it fetched." \
			"To build for another Kamailio, set KAMAILIO to its binary."
	ours=$(module_string SER_COMPILE_FLAGS | without_derived_flags)
	theirs=$(sed -n 's/^flags: //p' <<<"$identity" | without_derived_flags)
	[[ $ours == "$theirs" ]] ||
		fail "$tree is configured with other flags than $binary." \
			"  source: $ours" "  binary: $theirs" \
			"Run \"make cfg\" there with the binary's options, and set KAMAILIO_SRC to it."
}

binary=$(command -v "${KAMAILIO:-kamailio}") ||
	fail "there is no program ${KAMAILIO:-kamailio}." "Set KAMAILIO to Kamailio's binary."
identity=$("$binary" -v)

if [[ -f $out/defines.h && -d $out/src && $identity == "$(cat "$out/identity" 2>/dev/null)" ]] &&
	[[ -z $given || $given/src -ef $out/src ]]; then
	exit
fi

mkdir -p "$out"
tree=$given
[[ -n $tree ]] || fetch_source
[[ -f $tree/src/core/sr_module.h ]] ||
	fail "KAMAILIO_SRC: $tree has no src/core/sr_module.h." \
		"Set it to the top folder of Kamailio's source."
write_defines >"$out/defines.new"
check_match
ln -sfnr "$tree/src" "$out/src"
mv "$out/defines.new" "$out/defines.h"
echo "$identity" >"$out/identity"
