#!/bin/sh
# Builds release archives and their checksums.
#
#   scripts/release.sh [VERSION [OS/ARCH...]]
#
# VERSION defaults to what git describes, and the platforms to all four. The archives go to
# $DIST, by default dist/.
set -eu
export GOFLAGS="${GOFLAGS--trimpath}" CGO_ENABLED="${CGO_ENABLED-0}"
cd "$(dirname "$0")/.."

version=${1:-$(git describe --tags --always --dirty)}
[ $# -eq 0 ] || shift
[ $# -gt 0 ] || set -- linux/amd64 linux/arm64 darwin/amd64 darwin/arm64
dist=${DIST:-dist}
mkdir -p "$dist"
stage=$(mktemp -d)
trap 'rm -rf "$stage"' EXIT

for platform; do
	os=${platform%/*} arch=${platform#*/}
	name=fieldcast-$version-$os-$arch
	mkdir "$stage/$name"
	GOOS=$os GOARCH=$arch go build -o "$stage/$name/fieldcast" \
		-ldflags "-s -w -X github.com/fieldcast/fieldcast/internal/version.release=$version" ./cmd/fieldcast
	# The program embeds the viewer's third-party files, so their notices go with it.
	for document in README.md LICENSE* docs/* web/third_party/README.md web/third_party/*/LICENSE*; do
		[ -e "$document" ] || continue
		mkdir -p "$stage/$name/$(dirname "$document")"
		cp -R "$document" "$stage/$name/$document"
	done
	tar -C "$stage" -czf "$dist/$name.tar.gz" "$name"
	echo "$dist/$name.tar.gz"
done

cd "$dist"
if command -v sha256sum >/dev/null; then sum=sha256sum; else sum="shasum -a 256"; fi
$sum fieldcast-"$version"-*.tar.gz >"fieldcast-$version.sha256"
