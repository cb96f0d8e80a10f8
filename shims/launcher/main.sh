# shellcheck shell=sh disable=SC2154 # The shim and the build set the rest.
# What a shim does: replay a launch record if one holds, and otherwise have Node decide. It never returns.

# A shim of format 1 comes here too, and has no such function.
command -v _pb_exec >/dev/null || _pb_exec() { exec "$@"; }

# Looks for the nearest record from $_pb_start up. It only compares its inputs, and defines _pb_launch.
_pb_replay() {
  _pb_anchor=${_pb_start%/}
  until [ -f "$_pb_cache/startup-v1/records$_pb_anchor/$_pb_record" ]; do
    [ -n "$_pb_anchor" ] || return
    _pb_anchor=${_pb_anchor%/*}
  done
  _pb_record=$_pb_cache/startup-v1/records$_pb_anchor/$_pb_record
  _pb_verdict=
  # shellcheck source=/dev/null
  command . "$_pb_record" </dev/null >/dev/null 2>&1
  [ "$_pb_verdict" != holds ] || _pb_launch "$@"
}

# Whether no folder between here and the record's has anything to say, which the record's _pb_is_neutral tells.
_pb_between() {
  _pb_folder=${_pb_start%/}
  while [ "$_pb_folder" != "$_pb_anchor" ]; do
    _pb_is_neutral "$_pb_folder" || return 1
    _pb_folder=${_pb_folder%/*}
  done
}

# Node closes inherited descriptors, resets ignored signals, and acts on some variables. Whether none of that matters.
_pb_may_become_node() {
  [ -z "${NODE_OPTIONS-}${NODE_CHANNEL_FD-}${NODE_V8_COVERAGE-}" ] || return 1
  # It leaves those from 17 up alone, unless all before them are open.
  for _pb_file in 3 4 5 6 7 8 9 10 11 12 13 14 15 16; do
    # shellcheck disable=SC3013 # dash, bash and busybox all have -ef.
    [ ! -e "/dev/fd/$_pb_file" ] || [ "/dev/fd/$_pb_file" -ef "$0" ] || return 1
  done
  if [ -n "${BASH_VERSION-}" ]; then [ -z "$(trap)" ]; else command -p grep -qs '^SigIgn:[[:space:]]*0*$' /proc/self/status; fi
}

_pb_start_node() {
  _pb_run_own "$_pb_root/dist/shim.js" run "$_pb_command" "$@"
}

_pb_cache=${COREPACK_HOME:-${XDG_CACHE_HOME:-${LOCALAPPDATA:-${HOME-}/.cache}}/node/corepack}
_pb_record=.$_pb_command

# shellcheck disable=SC3013 # dash, bash and busybox all have -ef.
if [ "$_pb_command" != node ]; then
  _pb_rest=$_pb_here:${PATH-}:
  while [ -n "$_pb_rest" ]; do
    [ ! -e "${_pb_rest%%:*}/.packbridge-node" ] || export COREPACK_NODE_PINNING=1
    _pb_rest=${_pb_rest#*:}
  done
elif case ${1-} in "$_pb_root"/dist/*) ;; *) [ "${1-}" -ef "$_pb_root/dist/packbridge.js" ] ;; esac; then
  # packbridge itself must start whatever the project pins, if only to change that pin. It puts the options back.
  [ -z "${NODE_OPTIONS-}" ] || export COREPACK_NODE_OPTIONS="$NODE_OPTIONS"
  unset NODE_OPTIONS
  _pb_run_own "$@"
elif [ -L "${1-}" ]; then
  # A global command, which may need another Node than the project's.
  case $1 in */node_modules/*) ;; /*) _pb_record=$_pb_record+${1##*/} ;; esac
fi
[ -z "${COREPACK_ROOT-}${COREPACK_INHERITED_NODE-}" ] || _pb_record=$_pb_record-nested
_pb_record=$_pb_record.sh
[ "$_pb_kind" != cli ] || _pb_start_node "$@"

# Records go by the folder without links in its path. The program still gets PWD and OLDPWD as they were.
_pb_pwd=${PWD-} _pb_old_pwd=${OLDPWD-} _pb_moved=
if cd -P . 2>/dev/null; then
  _pb_start=$PWD PWD=$_pb_pwd
  if [ -n "$_pb_old_pwd" ]; then OLDPWD=$_pb_old_pwd; else unset OLDPWD; fi
  case " $* " in
    '@folder-flags@')
      _pb_folder=
      [ -z "$_pb_folder_flags" ] || _pb_folder_argument "$@" || _pb_start=
      if [ -n "$_pb_start" ] && [ -n "$_pb_folder" ]; then
        case $_pb_folder in /*) ;; *) _pb_folder=./$_pb_folder ;; esac
        # Node takes `..` away before it follows links.
        _pb_moved=yes _pb_start=$(cd -P . && cd -L "$_pb_folder" 2>/dev/null && cd -P . && echo "$PWD/")
      fi
      ;;
  esac
  case $_pb_start in /*) _pb_replay "$@" ;; esac
fi

# Under Git Bash, a plan would be in Windows' terms.
case $_pb_root in ?:*) _pb_start_node "$@" ;; esac
# A manager that is always JavaScript can run in the Node that decides, unless another Node is pinned.
[ "$_pb_kind" != script ] || [ -n "${COREPACK_NODE_PINNING-}${COREPACK_OVERRIDE-}" ] || _pb_start_node "$@"
[ "$_pb_kind" = native ] || ! _pb_may_become_node || _pb_start_node "$@"

# The Node that decides is a child, so that the chosen program alone gets the options, descriptors and process id.
_pb_plan=$(
  unset NODE_OPTIONS NODE_CHANNEL_FD NODE_V8_COVERAGE
  _pb_run_own "$_pb_root/dist/shim.js" plan "$_pb_command" "$@"
) || exit
eval "$_pb_plan"
_pb_launch "$@"
echo "packbridge: $_pb_command is not on PATH any more." >&2
exit 127
