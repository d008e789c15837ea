#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-or-later
# Runs fuzz targets side by side, each for that much CPU time: run.sh SECONDS NAME...
# A line of seeds/NAME.txt is one seed, with the escapes of printf's %b.
set -euo pipefail

here=$(dirname "$0")
seconds=$1
shift

write_seeds() {
	local file=$here/seeds/$1.txt count=0 line
	[ -f "$file" ] || return 0
	while IFS= read -r line; do
		count=$((count + 1))
		[[ $line == '#'* ]] || printf '%b' "$line" >"$2/$count"
	done <"$file"
}

# The sum of a figure over all rounds.
logged() {
	awk -v key="$2:" '$1 == key { sum += $2 } END { printf "%d", sum }' "build/fuzz/$1/log"
}

# libFuzzer counts the wall clock, so a target that shared its core runs again.
start() {
	local work=build/fuzz/$1 left=$seconds
	rm -rf "$work/seeds" "$work"/profile.*
	mkdir -p "$work"/{seeds,corpus,findings}
	write_seeds "$1" "$work/seeds"
	: >"$work/log"
	TIMEFORMAT='cpu_seconds: %U'
	while ((left > 0)); do
		{
			time LLVM_PROFILE_FILE=$work/profile.%m UBSAN_OPTIONS=print_stacktrace=1 \
				"build/fuzz/fuzz_$1" -max_total_time="$left" -max_len=40000 \
				-timeout=60 -dict="$here/words.dict" -print_final_stats=1 \
				-artifact_prefix="$work/findings/" "$work/corpus" "$work/seeds"
		} >>"$work/log" 2>&1
		left=$((seconds - $(logged "$1" cpu_seconds)))
	done
}

write_coverage() {
	local work=build/fuzz/$1
	llvm-profdata merge "$work"/profile.* -o "$work/profdata"
	llvm-cov report "build/fuzz/fuzz_$1" -instr-profile "$work/profdata" \
		mcptt_al etc/tools/client >"$work/coverage"
}

declare -A jobs
for name; do
	start "$name" &
	jobs[$name]=$!
done
echo "fuzzing, for $seconds s of CPU each: $*"

status=0
for name; do
	if wait "${jobs[$name]}"; then
		result=clean
		write_coverage "$name"
	else
		result="FAILED, see build/fuzz/$name/log"
		status=1
	fi
	printf '%-10s %10s executions %5s s of user CPU  %s\n' "$name" \
		"$(logged "$name" stat::number_of_executed_units)" \
		"$(logged "$name" cpu_seconds)" "$result"
done
echo "corpus, findings and coverage are in build/fuzz/NAME/"
exit $status
