#!/bin/sh
':' /*
# packbridge shim, format 1. `packbridge disable` removes it and restores what it replaced.
#
# This file is also JavaScript, since editors run it with `node`: all but the end is one comment there,
# so a star must never stand before a slash. Names start with _pb_ to leave the caller's variables alone.

_pb_command='@command@'
_pb_root='@root@'
_pb_route='@route@'
_pb_first_node='@node@'

# Whether a file holds exactly the given text. Starting cmp would cost more than reading a small file.
_pb_holds() {
  [ -f "$1" ] || return 1
  if [ -n "${BASH_VERSION-}" ]; then
    # shellcheck disable=SC3045 # Only bash gets here.
    ! IFS= read -r -d '' _pb_text <"$1" && [ "$_pb_text" = "$2" ]
    return
  fi
  _pb_text=
  while IFS= read -r _pb_line && [ ${#_pb_text} -le ${#2} ]; do
    _pb_text="$_pb_text$_pb_line
"
  done <"$1" && [ "$_pb_text$_pb_line" = "$2" ]
}

_pb_equals() {
  [ -f "$1" ] && command -p cmp -s "$1" "$2"
}

# Whether a folder holds the given names and no others.
_pb_lists() {
  _pb_listed=$1
  shift
  for _pb_name; do [ -e "$_pb_listed/$_pb_name" ] || return 1; done
  _pb_count=$#
  set -- "$_pb_listed"/*
  [ -e "$1" ] || shift
  [ $# -eq "$_pb_count" ]
}

# Calls a function with each folder on PATH, until it succeeds.
_pb_search() {
  _pb_try=$1
  set -f
  IFS=:
  # shellcheck disable=SC2086 # Splitting is the point.
  set -- ${PATH-}
  unset IFS
  set +f
  for _pb_folder; do "$_pb_try" "${_pb_folder:-.}" && return; done
  return 1
}

_pb_is_program() {
  [ -f "$1" ] && [ -x "$1" ]
}

_pb_is_shim() {
  { read -r _pb_line && [ "${_pb_line#\#!}" != "$_pb_line" ] && read -r _pb_line && read -r _pb_line; } 2>/dev/null <"$1" &&
    [ "${_pb_line#\# packbridge shim}" != "$_pb_line" ]
}

# Takes a folder's Node, or the one that `enable node` set aside there. Never one of our shims.
_pb_node_in() {
  case :$_pb_tried: in *:"$1":*) return 1 ;; esac
  _pb_node=$1/node
  _pb_is_program "$_pb_node" || return 1
  _pb_is_shim "$_pb_node" || return 0
  _pb_node=$1/.node.before-packbridge
  _pb_is_program "$_pb_node" && ! _pb_is_shim "$_pb_node"
}

_pb_node_after_ours() {
  # shellcheck disable=SC3013 # dash, bash and busybox all have -ef.
  [ "$1" -ef "$_pb_here" ] && _pb_passed=yes
  [ -n "$_pb_passed" ] && _pb_node_in "$1"
}

# Another tool's shim may pass the call back to ours. It is then the same process, and skips what it tried.
_pb_find_node() {
  _pb_passed=
  case ${COREPACK_NODES_TRIED-} in "$$":*) _pb_tried=$COREPACK_NODES_TRIED ;; *) _pb_tried=$$ ;; esac
  { [ "$_pb_command" = node ] && _pb_search _pb_node_after_ours; } || _pb_search _pb_node_in || _pb_node_in "$_pb_here" || _pb_node_in "$_pb_first_node" ||
    _pb_fail "$_pb_command needs Node.js, and there is none on PATH." 'Install Node.js 20.18.1 or later.'
}

_pb_system_node() {
  _pb_find_node
  export COREPACK_NODES_TRIED="$_pb_tried:${_pb_node%/*}"
  exec "$_pb_node" "$@"
}

# They may be meant for a pinned Node, and stop the one that decides. packbridge puts them back.
_pb_hold_options() {
  [ -n "${NODE_OPTIONS-}" ] || return 0
  export COREPACK_NODE_OPTIONS="$NODE_OPTIONS"
  unset NODE_OPTIONS
}

_pb_pins_node() {
  [ -e "$1/.packbridge-node" ]
}

_pb_has_packbridge() {
  _pb_is_program "$1/packbridge" && _pb_moved=$1/packbridge
}

_pb_fail() {
  printf 'packbridge: %s\n%s\n' "$1" "$2" >&2
  exit 127
}

case $0 in
  *[/]*) _pb_here=${0%/*} ;;
  *) _pb_here=. ;;
esac
[ -f "$_pb_root/dist/build-id" ] || _pb_root=$_pb_here/$_pb_route

# packbridge has gone from where it was, as when a version manager removes the Node that it came with.
if [ ! -f "$_pb_root/dist/build-id" ]; then
  [ "$_pb_command" = node ] && _pb_system_node "$@"
  _pb_search _pb_has_packbridge ||
    _pb_fail "$0 was made by a packbridge that is no longer installed." 'Run: npm install -g packbridge && packbridge enable'
  [ "$_pb_command" = corepack ] || set -- "$_pb_command" "$@"
  exec "$_pb_moved" "$@"
fi

if [ "$_pb_command" = node ]; then
  # packbridge itself must start whatever the project pins, if only to change that pin.
  # shellcheck disable=SC3013 # dash, bash and busybox all have -ef.
  if [ "${1-}" -ef "$_pb_root/dist/packbridge.js" ] || [ "${1-}" -ef "$_pb_root/dist/node-plan.js" ]; then
    _pb_hold_options
    _pb_system_node "$@"
  fi
elif _pb_pins_node "$_pb_here" || _pb_search _pb_pins_node; then
  export COREPACK_NODE_PINNING=1
fi

# Records go by the folder without links in its path. The program still gets PWD and OLDPWD as they were.
_pb_pwd=${PWD-}
_pb_old_pwd=${OLDPWD-}
if cd -P . 2>/dev/null; then
  _pb_record=${COREPACK_HOME:-${XDG_CACHE_HOME:-${LOCALAPPDATA:-${HOME-}/.cache}}/node/corepack}
  _pb_record=$_pb_record/startup-v1/launch$PWD/.$_pb_command${COREPACK_ROOT:+-nested}.sh
  PWD=$_pb_pwd
  if [ -n "$_pb_old_pwd" ]; then OLDPWD=$_pb_old_pwd; else unset OLDPWD; fi

  # A record only compares its inputs with what they were. If all are the same, it says how to launch.
  _pb_verdict=
  # shellcheck source=/dev/null
  [ -f "$_pb_record" ] && command . "$_pb_record" </dev/null >/dev/null 2>&1
  [ "$_pb_verdict" = holds ] && _pb_launch "$@"
fi

_pb_node=${COREPACK_HOST_NODE-}
_pb_is_program "$_pb_node" || _pb_find_node

if [ "$_pb_command" = node ] && [ "${_pb_root#?:}" = "$_pb_root" ]; then
  # The deciding Node is a child, so that the chosen one alone gets the options, descriptors and process id.
  _pb_plan=$(
    unset NODE_OPTIONS NODE_CHANNEL_FD NODE_V8_COVERAGE
    exec "$_pb_node" "$_pb_root/dist/node-plan.js"
  ) || exit
  eval "$_pb_plan"
  _pb_launch "$@"
fi

[ "${COREPACK_NODE_PINNING-}" = 1 ] && _pb_hold_options
exec "$_pb_node" "$_pb_root/dist/$_pb_command.js" "$@"
# */; (f => (typeof require === 'function' ? require : process.getBuiltinModule('module').createRequire(f))(f))('@entry@');
