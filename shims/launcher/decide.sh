# shellcheck shell=sh disable=SC2154 # The shim and the build set the rest.
# Has Node decide, where no record holds.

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

_pb_decide() {
  [ "$_pb_kind" != cli ] || _pb_start_node "$@"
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
}
