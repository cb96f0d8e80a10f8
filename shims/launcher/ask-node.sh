# shellcheck shell=sh disable=SC2154 # The shim and the build set the rest.
# Where no launch record holds, starts packbridge on Node to work out what to run. _pb_kind, from commands.sh, says
# whether the command's releases are `script`, `native` or `either`, or whether it is the `cli`.

_pb_load commands
_pb_load programs

# Whether this process may be replaced by Node without the program noticing. Node has inherited descriptors closed
# on `exec`, resets ignored signals and acts on some variables, so there must be none of those.
_pb_may_become_node() {
  [ -z "${NODE_OPTIONS-}${NODE_CHANNEL_FD-}${NODE_V8_COVERAGE-}" ] || return 1
  # Node leaves descriptors from 17 up alone, unless all before them are open. See `uv_disable_stdio_inheritance` in
  # https://github.com/libuv/libuv/blob/000b420df7/src/unix/core.c
  for _pb_file in 3 4 5 6 7 8 9 10 11 12 13 14 15 16; do
    # shellcheck disable=SC3013 # dash, bash and busybox all have -ef.
    [ ! -e "/dev/fd/$_pb_file" ] || [ "/dev/fd/$_pb_file" -ef "$0" ] || return 1
  done
  if [ -n "${BASH_VERSION-}" ]; then [ -z "$(trap)" ]; else command -p grep -qs '^SigIgn:[[:space:]]*0*$' /proc/self/status; fi
}

# Starts packbridge. With $1 as `run` it runs the program itself, and with `plan` it prints shell code that does.
_pb_start_node() {
  _pb_mode=$1
  shift
  # The Node that an outer call has put on PATH may be too old for packbridge, so it is tried last. Its path is the value
  # of "file", a key that this JSON has once.
  case ${COREPACK_INHERITED-} in
    *\"file\":\"*) _pb_outer=${COREPACK_INHERITED#*\"file\":\"} _pb_outer=${_pb_outer%%\"*} ;;
    *) _pb_outer= ;;
  esac
  _pb_choose node "${_pb_outer%/*}"
  _pb_exec "$_pb_found" "$_pb_root/dist/shim.js" "$_pb_mode" "$_pb_here" "$_pb_found" "$_pb_command" "$@"
}

_pb_ask_node() {
  [ "$_pb_kind" != cli ] || _pb_start_node run "$@"
  # Under Git Bash, a plan would be in Windows' terms.
  case $_pb_root in ?:*) _pb_start_node run "$@" ;; esac
  # A manager that is always JavaScript can run in the Node that decides, unless another Node may be chosen.
  [ "$_pb_kind" != script ] || [ -n "${COREPACK_INHERITED-}${COREPACK_OVERRIDE-}" ] ||
    _pb_find_marker node "$_pb_here" || _pb_start_node run "$@"
  [ "$_pb_kind" = native ] || ! _pb_may_become_node || _pb_start_node run "$@"

  # The Node that decides is a child, so that the chosen program alone gets the options, descriptors and process id.
  _pb_plan=$(
    unset NODE_OPTIONS NODE_CHANNEL_FD NODE_V8_COVERAGE
    _pb_start_node plan "$@"
  ) || exit
  eval "$_pb_plan"
  _pb_launch "$@"
  echo "packbridge: $_pb_command is not on PATH any more." >&2
  exit 127
}
