#!/usr/bin/env bash
# Times `loadline analyze` and prints Markdown tables. docs/performance.md explains the parts.
# Usage: scripts/bench/run.sh [peers] [linear] [memory]     (default: all three)
# Needs Go and GNU time; peers also needs mawk, Node.js and npm.
set -euo pipefail
export LC_ALL=C
here=$(cd "$(dirname "$0")" && pwd)

runs=${RUNS:-5}
requests=${REQUESTS:-2000000} # linear uses 10 times as many, and memory 50 times
duckdb=@duckdb/node-api@1.5.6-r.1

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

# measure COMMAND... sets wall, cpu and mebibytes to those of the run with the median wall time.
measure() {
	local i start end
	for ((i = 0; i < runs; i++)); do
		start=$EPOCHREALTIME
		/usr/bin/time -o "$work/usage" -f '%U %S %M' "$@" >"$work/output"
		end=$EPOCHREALTIME
		awk -v s="$start" -v e="$end" '{ printf "%.3f %.2f %.0f\n", e - s, $1 + $2, $3 / 1024 }' "$work/usage"
	done >"$work/runs"
	read -r wall cpu mebibytes < <(sort -n "$work/runs" | sed -n "$(((runs + 1) / 2))p")
}

ratio() { awk -v a="$1" -v b="$2" 'BEGIN { printf "%.2f", a / b }'; }

# generate FORMAT REQUESTS writes $input, and leaves it in the page cache but not waiting for the disk.
generate() {
	rm -f "$work"/input.*
	input=$work/input.${1/nginx/log}
	"$work/bench" -format "$1" -requests "$2" >"$input"
	sync "$input"
	label="$1, $((($(wc -c <"$input") + 500000) / 1000000)) MB"
}

peer_row() {
	measure "${@:2}"
	echo "| $label | $1 | $wall | $cpu | $mebibytes | $(ratio "$wall" "${ours:-$wall}") |"
}

peers() {
	npm install --prefix "$work" --silent --no-audit --no-fund $duckdb >&2
	printf '\n| Input | Program | Wall, s | CPU, s | Peak, MiB | Time against loadline |\n|---|---|--:|--:|--:|--:|\n'
	for format in nginx csv; do
		generate $format "$requests"
		ours=
		peer_row 'loadline analyze' "$work/loadline" analyze "$input"
		ours=$wall
		peer_row 'wc -l' wc -l "$input"
		if [ $format = nginx ]; then
			# shellcheck disable=SC2016 # the dollar is awk's
			peer_row 'mawk, a mean' mawk '{ sum += substr($NF, 4) } END { print sum / NR }' "$input"
		fi
		NODE_PATH=$work/node_modules peer_row 'DuckDB, percentiles' node "$here/duckdb.cjs" $format "$input"
	done
}

size_header() { printf '\n| Input | Requests | Wall, s | CPU, s | Wall, s per million | Peak, MiB |\n|---|--:|--:|--:|--:|--:|\n'; }
size_row() { echo "| $label | $1 | $wall | $cpu | $(ratio "$wall" "${1}e-6") | $mebibytes |"; }

linear() {
	size_header
	for format in nginx csv; do
		for n in "$requests" $((requests * 10)); do
			generate $format "$n"
			measure "$work/loadline" analyze "$input"
			size_row "$n"
		done
	done
}

# The wall time here is mostly the generator's; the point is the peak.
memory() {
	local runs=1 n=$((requests * 50))
	size_header
	for format in nginx csv; do
		label="$format, from a pipe"
		measure "$work/loadline" analyze - < <("$work/bench" -format $format -requests $n)
		size_row $n
	done
}

[ $# -gt 0 ] || set -- peers linear memory
for part; do
	[[ $part =~ ^(peers|linear|memory)$ ]] || { echo "usage: $0 [peers] [linear] [memory]" >&2 && exit 2; }
done
go build -C "$here/../.." -o "$work/" ./cmd/loadline ./scripts/bench
echo "$(nproc) cores,$(sed -n '/^model name/{s/.*://p;q}' /proc/cpuinfo); median of $runs runs"
for part; do "$part"; done
