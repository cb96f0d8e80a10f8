# shellcheck shell=sh disable=SC2154 # The shim sets the rest.
# Starts an installed program, which may be another tool's shim. sources/base/private-variables.ts explains
# COREPACK_LOOP_GUARD, which keeps such a shim and ours from passing a call back and forth for ever.

_pb_load search

# Whether running _pb_found leads back to our shim for the command $1.
_pb_calls_back() {
  COREPACK_LOOP_GUARD=probe:$1 "$_pb_found" --version </dev/null >/dev/null 2>&1
  [ $? -eq 97 ]
}

# With no Node on PATH: the one that ran `enable`, the default, or any cached one. Each will do to start packbridge.
_pb_find_other_node() {
  _pb_find_in "$_pb_first_node" node || _pb_find_in "$_pb_here/../opt/node/bin" node && return
  for _pb_home in "$_pb_cache" "${COREPACK_SYSTEM_HOME:-/usr/local/share/packbridge}"; do
    _pb_read "$_pb_home/lastKnownGood.json" 65536 || continue
    _pb_text=${_pb_text#*\"node\": \"}
    _pb_find_in "$_pb_home/v1/node/${_pb_text%%\"*}/bin" node && return
  done
  for _pb_folder in "$_pb_cache"/v1/node/[0-9]*; do
    case ${_pb_folder##*/} in *+*) ;; *) _pb_find_in "$_pb_folder/bin" node && return ;; esac
  done
  printf 'packbridge: %s\n%s\n' "$_pb_command needs Node.js, and there is none on PATH." 'Install Node.js 20.18.1 or later.' >&2
  exit 127
}

# Homebrew's commands are links into a folder that it deletes when it upgrades. If shims in the folder $1 replaced such
# links, this points them at <prefix>/opt/<formula>, which always leads to the present version.
_pb_follow_homebrew() {
  for _pb_link in "$1"/.*.before-packbridge; do
    if [ ! -L "$_pb_link" ] || [ -e "$_pb_link" ]; then continue; fi
    _pb_old=$(command -p readlink "$_pb_link")
    _pb_route=${_pb_old#*/Cellar/}
    [ "$_pb_route" = "$_pb_old" ] ||
      command -p ln -sf "${_pb_old%%/Cellar/*}/opt/${_pb_route%%/*}/${_pb_route#*/*/}" "$_pb_link" 2>/dev/null
  done
}

# Sets _pb_found to the program to start for the command $1, and sets COREPACK_LOOP_GUARD. A program in the folder $2
# is taken only if there is no other.
_pb_choose() {
  _pb_probing=${COREPACK_LOOP_GUARD-}
  [ ! -d "$_pb_here/../Cellar" ] || _pb_follow_homebrew "$_pb_here"
  { [ -n "${2-}" ] && _pb_find "$1" "$_pb_here" "$2"; } || _pb_find "$1" "$_pb_here" ||
    { [ "$1" = node ] && _pb_find_other_node; } || return
  export COREPACK_LOOP_GUARD="${COREPACK_LOOP_GUARD:-1}"
}

# Returns only if there is no such program.
_pb_run_installed() {
  _pb_choose "$1" || return
  shift
  _pb_exec "$_pb_found" "$@"
}

# `node` was called on one of packbridge's own files. packbridge must start even if the project's pin is broken, so it
# runs on the installed Node. NODE_OPTIONS may be meant for the pinned Node, so it is set aside unless a manager is starting.
_pb_run_packbridge() {
  if [ -n "${NODE_OPTIONS-}" ] && [ "${1##*/}" != script-host.js ]; then
    export COREPACK_NODE_OPTIONS="$NODE_OPTIONS"
    unset NODE_OPTIONS
  fi
  _pb_run_installed node "$@"
}
