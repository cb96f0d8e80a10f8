# shellcheck shell=sh disable=SC2154 # The shim and the build set the rest.
# What a shim does: replay a launch record if one holds, and otherwise have Node decide. It never returns.
# Parsing is most of what a warm start costs, so this file has only what each one needs.

# A shim of format 1 comes here too, and has no such function.
[ -n "${_pb_flags+set}" ] || _pb_exec() { exec "$@"; }

# Defines what the other files of this folder have.
_pb_load() {
  # shellcheck source=/dev/null
  [ -n "${_pb_kind-}" ] || . "$_pb_root/dist/launcher-functions.sh"
}

# Reads a text file of about $2 bytes into _pb_text. Starting cmp would cost more than reading a small file.
_pb_slurp() {
  [ -n "${BASH_VERSION-}" ] || { _pb_load && _pb_read "$@"; return; }
  # shellcheck disable=SC3045 # Only bash gets here.
  [ -f "$1" ] && [ -r "$1" ] && ! IFS= read -r -d '' _pb_text <"$1"
}

_pb_cache=${COREPACK_HOME:-${XDG_CACHE_HOME:-${LOCALAPPDATA:-${HOME-}/.cache}}/node/corepack}
_pb_record=.$_pb_command

if [ "$_pb_command" != node ]; then
  _pb_rest=$_pb_here:${PATH-}:
  while [ -n "$_pb_rest" ]; do
    [ ! -e "${_pb_rest%%:*}/.packbridge-node" ] || export COREPACK_NODE_PINNING=1
    _pb_rest=${_pb_rest#*:}
  done
else
  # shellcheck disable=SC3013 # dash, bash and busybox all have -ef.
  case ${1-} in
    "$_pb_root"/dist/*) _pb_load && _pb_run_packbridge "$@" ;;
    *) [ ! "${1-}" -ef "$_pb_root/dist/packbridge.js" ] || { _pb_load && _pb_run_packbridge "$@"; } ;;
  esac
  # A link is a global command, which may need another Node than the project's.
  case ${1-} in */node_modules/*) ;; /*) [ ! -L "$1" ] || _pb_record=$_pb_record+${1##*/} ;; esac
fi
_pb_rest=${COREPACK_ROOT-}${COREPACK_INHERITED_NODE-}
_pb_record=$_pb_record${_pb_rest:+-nested}.sh

# Records go by the folder without links in its path. The program still gets PWD and OLDPWD as they were.
_pb_pwd=${PWD-} _pb_old_pwd=${OLDPWD-} _pb_moved='' _pb_start=''
if cd -P . 2>/dev/null; then
  # In a deleted folder, bash's cd succeeds and gives a dot.
  case $PWD in /*) _pb_start=$PWD ;; esac
  PWD=$_pb_pwd
  if [ -n "$_pb_old_pwd" ]; then OLDPWD=$_pb_old_pwd; else unset OLDPWD; fi
fi
# shellcheck disable=SC2195 # The build writes the patterns.
case " $*" in '@folder-flags@') _pb_load && _pb_follow_folder_option "$@" ;; esac

# The nearest record is tried. It only compares its inputs, and defines _pb_launch.
_pb_anchor=${_pb_start%/} _pb_verdict=
until [ -z "$_pb_anchor" ] || [ -f "$_pb_cache/startup-v1/records$_pb_anchor/$_pb_record" ]; do
  _pb_anchor=${_pb_anchor%/*}
done
_pb_record=$_pb_cache/startup-v1/records$_pb_anchor/$_pb_record
# shellcheck source=/dev/null
case $_pb_start in /*) [ ! -f "$_pb_record" ] || command . "$_pb_record" </dev/null >/dev/null 2>&1 ;; esac
[ "$_pb_verdict" != holds ] || _pb_launch "$@"

_pb_load
_pb_decide "$@"
