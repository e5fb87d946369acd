#!/usr/bin/env bash
# Builds static archives of loadline, and their checksums, in dist/.
#
#   scripts/release.sh [VERSION]
#
# VERSION defaults to what git describes. TARGETS narrows the platforms, as in TARGETS=linux/amd64,
# and DIST names another folder. Needs go, tar, gzip and zip.
set -euo pipefail
cd "$(dirname "$0")/.."

version=${1:-$(git describe --tags --always --dirty)}
targets=${TARGETS:-linux/amd64 linux/arm64 darwin/amd64 darwin/arm64 windows/amd64 windows/arm64}
if [[ ! $version =~ ^[[:alnum:]][[:alnum:].+_-]*$ ]]; then
	echo "release: '$version' is not a version such as v1.2.0" >&2
	exit 2
fi
if [[ $targets == *windows* ]] && ! command -v zip >/dev/null; then
	echo "release: the Windows archives need zip; install it, or set TARGETS" >&2
	exit 2
fi
mkdir -p "${DIST:-dist}"
dist=$(cd "${DIST:-dist}" && pwd)
stage=$(mktemp -d)
trap 'rm -rf "$stage"' EXIT

# The binary holds other people's code and fonts, whose licences must travel with it.
notices() {
	go list -deps -f '{{with .Module}}{{if not .Main}}{{.Path}} {{.Dir}}{{end}}{{end}}' ./cmd/loadline | sort -u |
		while read -r module folder; do
			for file in "$folder"/{LICEN[CS]E,COPYING,NOTICE}*; do
				if [ -f "$file" ]; then
					printf '==== %s: %s\n\n%s\n\n' "$module" "${file##*/}" "$(cat "$file")"
				fi
			done
		done
	if [ -f "$(go env GOROOT)/LICENSE" ]; then
		printf '==== Go\n\n%s\n' "$(cat "$(go env GOROOT)/LICENSE")"
	fi
}

export CGO_ENABLED=0 COPYFILE_DISABLE=1 # the second keeps macOS's tar from adding ._ files
archives=()
for target in $targets; do
	export GOOS=${target%/*} GOARCH=${target#*/}
	name=loadline_${version}_${GOOS}_$GOARCH
	mkdir "$stage/$name"
	go build -trimpath -ldflags "-s -w -X main.version=$version" -o "$stage/$name/" ./cmd/loadline
	cp -R LICENSE README.md docs samples "$stage/$name/"
	notices >"$stage/$name/THIRD-PARTY-LICENSES"
	if [ "$GOOS" = windows ]; then
		archive=$name.zip
		(cd "$stage" && zip -qrX "$archive" "$name")
	else
		archive=$name.tar.gz
		tar -C "$stage" -cf - "$name" | gzip -n >"$stage/$archive"
	fi
	archives+=("$archive")
	echo "built $archive" >&2
done

cd "$stage"
if command -v sha256sum >/dev/null; then sha256sum "${archives[@]}"; else shasum -a 256 "${archives[@]}"; fi >SHA256SUMS
mv "${archives[@]}" SHA256SUMS "$dist/"
