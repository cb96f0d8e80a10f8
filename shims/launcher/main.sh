# shellcheck shell=sh disable=SC2154 # The shim and the build set the rest.
# The launcher, which every shim sources. It looks for a launch record: a script that an earlier run stored, which
# checks that nothing has changed and then starts the program. If none holds, it has Node work out what to run. It
# never returns.
#
# The shim has set _pb_command (such as `pnpm`), _pb_here (its own folder) and _pb_root (packbridge's folder).
# Parsing is most of what a warm start costs, so all that only some starts need is in the other files of this folder.

# A shim of format 1 also comes here, and has not defined _pb_exec.
[ -n "${_pb_flags+set}" ] || _pb_exec() { exec "$@"; }

# Exit at once if this is only a probe for a loop between shims. programs.sh sends those.
[ "${COREPACK_LOOP_GUARD-}" != "probe:${_pb_command#bundled-}" ] || exit 97

# Defines the functions of another file in this folder. A record of packbridge 1.1 calls this with no name, and fails.
_pb_load() {
  # shellcheck source=/dev/null
  [ $# -gt 0 ] && . "$_pb_root/dist/launcher/$1.sh"
}

# Reads the file $1 into _pb_text, and fails if it is binary or has more than $2 bytes. Starting cmp would cost more.
_pb_read() {
  [ -f "$1" ] && [ -r "$1" ] || return 1
  [ -n "${BASH_VERSION-}" ] || { _pb_load checks && _pb_read_lines "$@"; return; }
  # shellcheck disable=SC3045 # Only bash gets here.
  ! IFS= read -r -d '' -n "$(($2 + 1))" _pb_text <"$1"
}

# Sets _pb_found to the file which shows that the runtime $1 is enabled, in the folder $2 or on PATH.
_pb_find_marker() {
  _pb_rest=$2:${PATH-}:
  while [ -n "$_pb_rest" ]; do
    _pb_found=${_pb_rest%%:*}/.packbridge-$1 _pb_rest=${_pb_rest#*:}
    [ ! -e "$_pb_found" ] || return 0
  done
  return 1
}

# A record is $_pb_cache/startup-v1/records/<the project's path>/$_pb_key.sh, as `recordKey` in Node names it.
_pb_cache=${COREPACK_HOME:-${XDG_CACHE_HOME:-${LOCALAPPDATA:-${HOME-}/.cache}}/node/corepack}
_pb_key=.$_pb_command

if [ "$_pb_command" = node ]; then
  # packbridge's own files start on the installed Node, whatever the project pins.
  # shellcheck disable=SC3013 # dash, bash and busybox all have -ef.
  case ${1-} in
    "$_pb_root"/dist/*) _pb_load programs && _pb_run_packbridge "$@" ;;
    *) [ ! "${1-}" -ef "$_pb_root/dist/packbridge.js" ] || { _pb_load programs && _pb_run_packbridge "$@"; } ;;
  esac
  # npm installs a global command as a link. It may need another Node than the project's, so it has its own record.
  case ${1-} in */node_modules/*) ;; /*) [ ! -L "$1" ] || _pb_key=$_pb_key+${1##*/} ;; esac
fi
_pb_rest=${COREPACK_ROOT-}${COREPACK_INHERITED-}
_pb_key=$_pb_key${_pb_rest:+-nested}

# _pb_start is the working folder without links in its path. The program still gets PWD and OLDPWD as they were.
_pb_pwd=${PWD-} _pb_old_pwd=${OLDPWD-} _pb_moved='' _pb_start=''
if cd -P . 2>/dev/null; then
  # In a deleted folder, bash's cd succeeds and gives a dot.
  case $PWD in /*) _pb_start=$PWD ;; esac
  PWD=$_pb_pwd
  if [ -n "$_pb_old_pwd" ]; then OLDPWD=$_pb_old_pwd; else unset OLDPWD; fi
fi
# A member's script, or an option such as `--dir`, moves _pb_start to another folder.
case $_pb_command$_pb_rest in node*'"scope":"members"'* | bundled-node-gyp*'"scope":"members"'*) _pb_load members ;; esac
# shellcheck disable=SC2195 # The build writes the patterns.
case " $*" in '@folder-flags@') _pb_load arguments && _pb_follow_folder_option "$@" ;; esac

# Only the nearest record is tried, and _pb_anchor is its folder. If all its checks pass, it sets _pb_verdict. It also
# defines _pb_launch, which starts the program.
_pb_anchor=${_pb_start%/} _pb_verdict=
until [ -z "$_pb_anchor" ] || [ -f "$_pb_cache/startup-v1/records$_pb_anchor/$_pb_key.sh" ]; do
  _pb_anchor=${_pb_anchor%/*}
done
_pb_record=$_pb_cache/startup-v1/records$_pb_anchor/$_pb_key
# shellcheck source=/dev/null
case $_pb_start in /*) [ ! -f "$_pb_record.sh" ] || command . "$_pb_record.sh" </dev/null >/dev/null 2>&1 ;; esac
[ "$_pb_verdict" != holds ] || _pb_launch "$@"

_pb_load ask-node
_pb_ask_node "$@"
