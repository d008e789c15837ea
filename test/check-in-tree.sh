#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-or-later
# Usage: check-in-tree.sh KAMAILIO_SOURCE FOLDER
# Copies the source into FOLDER, drops mcptt_al/ into it, and builds the module with each
# build system that it has. The installed Kamailio then serves calls with each result.
set -euo pipefail

source=$(realpath "$1")
work=$(realpath -m "$2")
tree=$work/kamailio
jobs=$(nproc)
kamailio=${KAMAILIO:-kamailio}

# Kamailio's makefiles would take our make's variables and level as their own.
logged() {
	local log=$work/$1.log
	if ! env -i PATH="$PATH" "${@:2}" >>"$log" 2>&1; then
		tail -n 30 "$log" >&2
		echo "error: the build in Kamailio's tree failed. See $log." >&2
		exit 1
	fi
}

# Usage: serve_calls BUILD_SYSTEM MODULE_FOLDER
serve_calls() {
	etc/make/check-symbols.sh "$2/mcptt_al.so"
	LAB_MODULE_DIR=$2 /usr/bin/python3 -m pytest -q -p no:cacheprovider \
		test/integration/test_audio.py::test_one_way_during_the_call_and_nothing_after
	echo "in-tree: the module built by $1 serves calls"
}

# Debian's binary comes from the Makefiles, and loads only a module with its own version,
# system name and flags. 6.0.1's CMake files differ in all three. Sets `flags`.
match_cmake_to_binary() {
	local version
	version=$("$kamailio" -v | awk '/^version:/ { print $3 }')
	sed -i -E "s/^  VERSION [0-9.]+$/  VERSION $version/; s/^(set\(EXTRAVERSION) .*/\1 \"\")/" \
		"$tree/CMakeLists.txt"
	sed -i '/OS_QUOTED=/s/{OS}/{OS_LOWER}/' "$tree/cmake/defs.cmake"
	flags=$("$kamailio" -v | grep -oE 'USE_FUTEX|MEM_JOIN_FREE' | xargs printf -- '-D%s ')
}

rm -rf "$work"
mkdir -p "$work"
cp -a "$source" "$tree"
rm -rf "$tree/src/modules/mcptt_al"
cp -r mcptt_al "$tree/src/modules/"

if [[ -f $tree/CMakeLists.txt ]]; then
	echo "in-tree: building with CMake"
	match_cmake_to_binary
	logged cmake cmake -S "$tree" -B "$work/cmake" -DINCLUDE_MODULES=mcptt_al \
		-DCMAKE_C_FLAGS="$flags"
	logged cmake cmake --build "$work/cmake" --target mcptt_al -j "$jobs"
	serve_calls CMake "$work/cmake/src/modules/mcptt_al"
fi

echo "in-tree: building with Kamailio's Makefiles"
if [[ ! -f $tree/src/config.mak ]]; then
	# 5.6 decides this by whether OpenSSL's headers are here, but it must match the binary.
	shared=$("$kamailio" -v | grep -c TLS_PTHREAD_MUTEX_SHARED || true)
	logged make make -C "$tree" cfg LIBSSL_SET_MUTEX_SHARED="$shared"
fi
logged make make -C "$tree" -j "$jobs" modules modules=modules/mcptt_al
serve_calls Makefiles "$tree/src/modules/mcptt_al"
