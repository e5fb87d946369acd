#!/usr/bin/env bash
# Times `loadline analyze` and prints Markdown tables. docs/performance.md explains the parts.
# Usage: scripts/bench/run.sh [questions] [peers] [linear] [memory]     (default: all)
# Needs Go and GNU time; peers also needs mawk, Node.js and npm.
set -euo pipefail
export LC_ALL=C
here=$(cd "$(dirname "$0")" && pwd)

runs=${RUNS:-5}
requests=${REQUESTS:-2000000} # linear uses 10 times as many, memory 50 times, and traces fewer
duckdb=@duckdb/node-api@1.5.6-r.1

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

# run NAME COMMAND... adds the wall time, CPU time and peak of one run to those under the name.
run() {
	local start=$EPOCHREALTIME
	/usr/bin/time -o "$work/usage" -f '%U %S %M' "${@:2}" >"$work/output" || { echo "failed: ${*:2}" >&2 && exit 1; }
	awk -v s="$start" -v e="$EPOCHREALTIME" '{ printf "%.3f %.2f %.0f\n", e - s, $1 + $2, $3 / 1024 }' "$work/usage" >>"$work/runs.$1"
}

# best NAME sets wall, cpu and mebibytes to those of the fastest run under the name, and forgets the runs.
best() {
	read -r wall cpu mebibytes < <(sort -n "$work/runs.$1")
	rm "$work/runs.$1"
}

measure() {
	local i
	for ((i = 0; i < runs; i++)); do run one "$@"; done
	best one
}

ratio() { awk -v a="$1" -v b="$2" 'BEGIN { printf "%.2f", a / b }'; }

# generate FORMAT REQUESTS writes $input, and leaves it in the page cache but not waiting for the disk.
generate() {
	rm -f "$work"/input.*
	input=$work/input.$1
	if [ "$1" = nginx.gz ]; then
		"$work/bench" -format nginx -requests "$2" | gzip >"$input"
	else
		"$work/bench" -format "$1" -requests "$2" >"$input"
	fi
	sync "$input"
	label="$1, $((($(wc -c <"$input") + 500000) / 1000000)) MB"
}

peer_row() {
	[ -e "$work/runs.$1" ] || return 0
	best "$1"
	ours=${ours:-$wall}
	echo "| $label | $2 | $wall | $cpu | $mebibytes | $(ratio "$wall" "$ours") |"
}

# The programs take turns, so that a change in the machine's speed hits all alike.
peers() {
	npm install --prefix "$work" --silent --no-audit --no-fund $duckdb >&2
	printf '\n| Input | Program | Wall, s | CPU, s | Peak, MiB | Time against loadline |\n|---|---|--:|--:|--:|--:|\n'
	for pair in {nginx,csv,json,nginx.gz}:"$requests" otlp:{$((requests / 4)),"$requests"}; do
		local format=${pair%:*}
		generate "$format" "${pair#*:}"
		for ((turn = 0; turn < runs; turn++)); do
			run ours "$work/loadline" analyze "$input"
			NODE_PATH=$work/node_modules run duckdb node "$here/duckdb.cjs" "${format%.gz}" "$input"
			# shellcheck disable=SC2016 # the dollar is awk's
			[ "$format" != nginx ] || run mawk mawk '{ sum += substr($NF, 4) } END { print sum / NR }' "$input"
		done
		ours=
		peer_row ours 'loadline analyze'
		peer_row mawk 'mawk, a mean'
		peer_row duckdb 'DuckDB, percentiles'
	done
}

# Whole questions, reading included: on a generated log, a layered model, traces and a load test.
questions() {
	generate nginx "$requests"
	ln -s "$input" "$work/access.log"
	ln -s "$here"/../../samples/{production,traces.jsonl.gz,jmeter.jtl.gz} "$work"
	printf '\n| Question | Wall, s | CPU, s |\n|---|--:|--:|\n'
	while read -r -a words; do
		(cd "$work" && measure ./loadline "${words[@]}" && echo "| \`${words[*]}\` | $wall | $cpu |")
	done <<-EOF
		analyze access.log --html page.html
		size access.log --for load --slo p95<=2s
		size access.log --set load=3x --slo p99<=2s --by hour
		whatif access.log --set load=0.8x,0.9x,1x,1.1x,1.2x
		backtest access.log
		size production --servers app=4 --for load --slo p95<=2s
		whatif traces.jsonl.gz --set load=1.2x,1.4x,1.6x
		whatif jmeter.jtl.gz --set users=100
	EOF
}

size_header() { printf '\n| Input | Requests | Wall, s | CPU, s | Wall, s per million | Peak, MiB |\n|---|--:|--:|--:|--:|--:|\n'; }
size_row() { echo "| $label | $1 | $wall | $cpu | $(ratio "$wall" "${1}e-6") | $mebibytes |"; }

linear() {
	size_header
	for format in nginx csv otlp; do
		local least=$requests
		[ $format != otlp ] || least=$((requests / 10)) # two spans each, and the limit is five million
		for n in "$least" $((least * 10)); do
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

[ $# -gt 0 ] || set -- questions peers linear memory
for part; do
	[[ $part =~ ^(questions|peers|linear|memory)$ ]] || { echo "usage: $0 [questions] [peers] [linear] [memory]" >&2 && exit 2; }
done
CGO_ENABLED=0 go build -C "$here/../.." -o "$work/" ./cmd/loadline ./scripts/bench
echo "$(nproc) cores,$(sed -n '/^model name/{s/.*://p;q}' /proc/cpuinfo); best of $runs runs"
for part; do "$part"; done
