# shellcheck shell=sh disable=SC2154 # The shim sets the rest.
# Finds the programs that were there before packbridge, as `findInstalled` in sources/base/programs.ts does.

_pb_is_program() {
  [ -f "$1" ] && [ -x "$1" ] || return 1
  { read -r _pb_line && [ "${_pb_line#\#!}" != "$_pb_line" ] && read -r _pb_line && read -r _pb_line; } 2>/dev/null <"$1" || return 0
  [ "${_pb_line#\# packbridge shim}" = "$_pb_line" ]
}

# Sets _pb_found to a folder's command $2, or to the file that a shim replaced there.
_pb_find_in() {
  [ -x "$1/$2" ] || return 1
  case :${_pb_skipped-}: in *:"$1":*) return 1 ;; esac
  for _pb_found in "$1/$2" "$1/.$2.before-packbridge"; do ! _pb_is_program "$_pb_found" || return 0; done
  return 1
}

_pb_find() {
  _pb_rest=${PATH-}:
  _pb_inherited=${COREPACK_INHERITED_NODE-}
  _pb_inherited=${_pb_inherited#* }
  while [ -n "$_pb_rest" ]; do
    _pb_folder=${_pb_rest%%:*}
    _pb_rest=${_pb_rest#*:}
    [ -n "$_pb_folder" ] && [ "$_pb_folder" != "${_pb_inherited%/*}" ] && _pb_find_in "$_pb_folder" "$1" && return
  done
  return 1
}

# Finds a Node to start packbridge. If it is too old, the entry file finds a newer one.
_pb_find_host() {
  _pb_find node || _pb_find_in "$_pb_here" node && return
  _pb_found=${COREPACK_HOST_NODE-}
  _pb_is_program "$_pb_found" || _pb_find_in "$_pb_first_node" node && return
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

# Another tool's shim may pass a call back to ours, in the same process or in a child. The variable tells: it has
# a mark, then the folders that were tried. A child shows only by making a like call again and again, more often
# than scripts nest. Calls are compared by lengths, since an argument may be secret.
_pb_run_installed() {
  _pb_name=$1 _pb_last=
  shift
  for _pb_last; do :; done
  _pb_call=${#_pb_last}-${#PWD}
  _pb_tried=${COREPACK_NODES_TRIED-}
  _pb_mark=${_pb_tried%%:*}
  case $_pb_mark in
    any | "$$".* | *."$_pb_call".16) _pb_skipped=${_pb_tried#*:} _pb_repeats=16 ;;
    *."$_pb_call".[0-9] | *."$_pb_call".1[0-5]) _pb_repeats=$((${_pb_mark##*.} + 1)) ;;
    *) _pb_repeats=0 ;;
  esac
  if [ "$_pb_name" = node ]; then _pb_find_host; else _pb_find "$_pb_name" || return; fi
  export COREPACK_NODES_TRIED="$$.$_pb_call.$_pb_repeats:${_pb_skipped:+$_pb_skipped:}${_pb_found%/*}"
  _pb_exec "$_pb_found" "$@"
}

# Starts one of packbridge's own files. Any Node will do for that, so one that has been tried is skipped at once.
_pb_run_own() {
  case ${COREPACK_NODES_TRIED-} in any:*) _pb_skipped=${COREPACK_NODES_TRIED#*:} ;; esac
  _pb_find_host
  [ -z "$_pb_first_node" ] || export COREPACK_FIRST_NODE="$_pb_first_node"
  export COREPACK_NODES_TRIED="any:${_pb_skipped:+$_pb_skipped:}${_pb_found%/*}"
  _pb_exec "$_pb_found" "$@"
}

# shellcheck disable=SC2123 # The search path is what is meant.
_pb_drop_path() {
  _pb_rest=${PATH-}: PATH=
  while [ -n "$_pb_rest" ]; do
    [ "${_pb_rest%%:*}" = "$1" ] || PATH=$PATH:${_pb_rest%%:*}
    _pb_rest=${_pb_rest#*:}
  done
  PATH=${PATH#:}
}

# packbridge itself must start whatever the project pins, if only to change that pin. It puts the options back.
_pb_run_packbridge() {
  [ -z "${NODE_OPTIONS-}" ] || export COREPACK_NODE_OPTIONS="$NODE_OPTIONS"
  unset NODE_OPTIONS
  _pb_run_own "$@"
}
