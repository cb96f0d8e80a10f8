#!/bin/sh
# Installs packbridge with a Node of its own, on a machine that may have none.
#
#   sh install.sh [--modify-path] [packbridge.tgz]
#
# It needs tar, and curl or wget. COREPACK_NODE_MIRROR and COREPACK_NPM_REGISTRY name mirrors.
# All of it is one block, so a download that was cut short runs nothing.
{
set -eu

version='@version@'
default_site='@site@'
default_registry='@registry@'

fail() {
  printf 'packbridge: %s\n%s\n' "$1" "$2" >&2
  exit 1
}

has() {
  command -v "$1" >/dev/null 2>&1
}

# An address without the login that it may hold.
shown() {
  case $1 in *://*@*/*) printf '%s://%s' "${1%%://*}" "${1#*@}" ;; *) printf %s "$1" ;; esac
}

# A token goes through a file, since the arguments of a program are there for all to see.
download() {
  header=
  case $1 in "$registry"/*) header=${COREPACK_NPM_TOKEN:+"Authorization: Bearer $COREPACK_NPM_TOKEN"} ;; esac
  if has curl; then
    printf '%s\n' "$header" >"$work/headers"
    curl --fail --silent --show-error --location --retry 3 --connect-timeout 30 --speed-limit 1 --speed-time 30 \
      --header "@$work/headers" --output "$2" --url "$1"
  elif has wget; then
    printf '%s\n' "${header:+"header = $header"}" "tries = 3" >"$work/wgetrc"
    WGETRC=$work/wgetrc wget -q -T 30 -O "$2" "$1"
  else
    fail 'Neither curl nor wget is on PATH.' 'Install one of them.'
  fi || fail "$(shown "$1") could not be downloaded." 'Check the network, COREPACK_NODE_MIRROR and COREPACK_NPM_REGISTRY.'
}

# Checks a file against its SHA-256 or SHA-512.
verify() {
  if has "sha$2sum"; then
    actual=$("sha$2sum" <"$1")
  elif has shasum; then
    actual=$(shasum -a "$2" <"$1")
  elif has openssl; then
    actual=$(openssl dgst "-sha$2" -r <"$1")
  else
    fail "There is no sha$2sum, shasum or openssl to check the download with." 'Install one of them.'
  fi
  [ "${actual%% *}" = "$3" ] ||
    fail "Mismatch hashes for $4: expected sha$2.$3, got sha$2.${actual%% *}." 'The file was damaged or altered. Nothing was installed.'
}

unpack() {
  mkdir "$2"
  tar -xzf "$1" -C "$2" --strip-components 1 || fail "$3 is not a whole, gzipped tar archive." 'Nothing was installed.'
}

fetch_node() {
  case $(uname -s) in Linux) os=linux ;; Darwin) os=darwin ;; *) os=$(uname -s) ;; esac
  case $(uname -m) in x86_64 | amd64) arch=x64 ;; aarch64 | arm64) arch=arm64 ;; *) arch=$(uname -m) ;; esac
  site=${COREPACK_NODE_MIRROR:-$default_site}
  if [ "$site" = npm ]; then source=npm; else source=site; fi
  node_version='' package='' digest=''
  case $source:$os-$arch in
    # @builds@
    *) fail "This script has no Node for $os-$arch." 'Install Node 20.18.1 or later, then packbridge with npm.' ;;
  esac
  echo "packbridge: Downloading Node $node_version" >&2
  if [ "$source" = npm ]; then
    download "$registry/$package/-/$package-$node_version.tgz" "$work/node.tgz"
    verify "$work/node.tgz" 512 "$digest" "Node $node_version"
  else
    download "${site%/}/v$node_version/node-v$node_version-$os-$arch.tar.gz" "$work/node.tgz"
    verify "$work/node.tgz" 256 "$digest" "Node $node_version"
  fi
  unpack "$work/node.tgz" "$work/node" Node
  node=$work/node/bin/node
  "$node" --version >/dev/null ||
    fail 'The downloaded Node does not start. It needs glibc, and a temporary folder where programs may run.' \
      "On Alpine, install the system's Node, then packbridge with npm. Otherwise, set TMPDIR."
}

fetch_packbridge() {
  download "$registry/packbridge" "$work/package.json"
  # shellcheck disable=SC2016 # This is JavaScript.
  expected=$("$node" -p '
    const { integrity } = require(process.argv[1]).versions[process.argv[2]].dist;
    Buffer.from(/sha512-(\S+)/.exec(integrity)[1], "base64").toString("hex")' "$work/package.json" "$version" 2>/dev/null) ||
    fail "$(shown "$registry/") has no packbridge $version with a digest." 'Give this script the path of a tarball.'
  tarball=$work/packbridge.tgz
  download "$registry/packbridge/-/packbridge-$version.tgz" "$tarball"
  verify "$tarball" 512 "$expected" "packbridge $version"
}

tarball='' flag=''
for argument; do
  case $argument in
    --modify-path) flag=$argument ;;
    -*) fail "There is no option $argument." 'Usage: sh install.sh [--modify-path] [packbridge.tgz]' ;;
    /*) tarball=$argument ;;
    *) tarball=$PWD/$argument ;;
  esac
done
[ -z "$tarball" ] || [ -f "$tarball" ] || fail "There is no tarball at $tarball." 'Check the path.'
registry=${COREPACK_NPM_REGISTRY:-$default_registry}
registry=${registry%/}
unset NODE_OPTIONS

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
trap 'exit 1' HUP INT TERM

node=${XDG_DATA_HOME:-$HOME/.local/share}/packbridge/node/bin/node
"$node" --version >/dev/null 2>&1 || fetch_node
[ -n "$tarball" ] || fetch_packbridge
unpack "$tarball" "$work/package" "$tarball"
[ -f "$work/package/dist/packbridge.js" ] || fail "$tarball is no release of packbridge." 'Nothing was installed.'
"$node" "$work/package/dist/packbridge.js" self install ${flag:+"$flag"} </dev/null
}
