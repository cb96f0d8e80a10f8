# shellcheck shell=sh disable=SC2154 # The shim and the build set the rest.
# What a shim does: replay a launch record if one holds, and otherwise have Node decide. It never returns.
# Parsing is most of what a warm start costs, so this file has only what each one needs.

# A shim of format 1 comes here too, and has no such function.
[ -n "${_pb_flags+set}" ] || _pb_exec() { exec "$@"; }

# Another of our shims asks whether a program leads back here: see programs.sh.
[ "${COREPACK_LOOP_GUARD-}" != "probe:${_pb_command#bundled-}" ] || exit 97

# Defines the functions of another file in this folder.
_pb_load() {
  # shellcheck source=/dev/null
  . "$_pb_root/dist/launcher/$1.sh"
}

# Reads the file $1 into _pb_text, and fails if it is binary or has more than $2 bytes. Starting cmp would cost more.
_pb_read() {
  [ -f "$1" ] && [ -r "$1" ] || return 1
  [ -n "${BASH_VERSION-}" ] || { _pb_load checks && _pb_read_lines "$@"; return; }
  # shellcheck disable=SC3045 # Only bash gets here.
  ! IFS= read -r -d '' -n "$(($2 + 1))" _pb_text <"$1"
}

# Sets _pb_found to the file which shows that the runtime $1 is enabled, in the folder $2 or on PATH.
_pb_find_switch() {
  _pb_rest=$2:${PATH-}:
  while [ -n "$_pb_rest" ]; do
    _pb_found=${_pb_rest%%:*}/.packbridge-$1 _pb_rest=${_pb_rest#*:}
    [ ! -e "$_pb_found" ] || return 0
  done
  return 1
}

_pb_cache=${COREPACK_HOME:-${XDG_CACHE_HOME:-${LOCALAPPDATA:-${HOME-}/.cache}}/node/corepack}
_pb_key=.$_pb_command

if [ "$_pb_command" = node ]; then
  # shellcheck disable=SC3013 # dash, bash and busybox all have -ef.
  case ${1-} in
    "$_pb_root"/dist/*) _pb_load programs && _pb_run_packbridge "$@" ;;
    *) [ ! "${1-}" -ef "$_pb_root/dist/packbridge.js" ] || { _pb_load programs && _pb_run_packbridge "$@"; } ;;
  esac
  # A link is a global command, which may need another Node than the project's.
  case ${1-} in */node_modules/*) ;; /*) [ ! -L "$1" ] || _pb_key=$_pb_key+${1##*/} ;; esac
fi
_pb_rest=${COREPACK_ROOT-}${COREPACK_INHERITED-}
_pb_key=$_pb_key${_pb_rest:+-nested}

# Records go by the folder without links in its path. The program still gets PWD and OLDPWD as they were.
_pb_pwd=${PWD-} _pb_old_pwd=${OLDPWD-} _pb_moved='' _pb_start=''
if cd -P . 2>/dev/null; then
  # In a deleted folder, bash's cd succeeds and gives a dot.
  case $PWD in /*) _pb_start=$PWD ;; esac
  PWD=$_pb_pwd
  if [ -n "$_pb_old_pwd" ]; then OLDPWD=$_pb_old_pwd; else unset OLDPWD; fi
fi
case $_pb_command$_pb_rest in node*'"scope":"members"'* | bundled-node-gyp*'"scope":"members"'*) _pb_load members ;; esac
# shellcheck disable=SC2195 # The build writes the patterns.
case " $*" in '@folder-flags@') _pb_load arguments && _pb_follow_folder_option "$@" ;; esac

# The nearest record is tried. It only compares its inputs, and defines _pb_launch.
_pb_anchor=${_pb_start%/} _pb_verdict=
until [ -z "$_pb_anchor" ] || [ -f "$_pb_cache/startup-v1/records$_pb_anchor/$_pb_key.sh" ]; do
  _pb_anchor=${_pb_anchor%/*}
done
_pb_record=$_pb_cache/startup-v1/records$_pb_anchor/$_pb_key
# shellcheck source=/dev/null
case $_pb_start in /*) [ ! -f "$_pb_record.sh" ] || command . "$_pb_record.sh" </dev/null >/dev/null 2>&1 ;; esac
[ "$_pb_verdict" != holds ] || _pb_launch "$@"

_pb_load decide
_pb_decide "$@"
