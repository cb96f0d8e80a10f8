# shellcheck shell=sh disable=SC2034,SC2154 # main.sh sets and reads the rest.
# `node` was called from a script in a workspace. A member's script gets the Node of its own package, which managers name
# in npm_package_json. A dependency's build keeps the manager's. `callFromScript` in sources/launch/records/record.ts does the same.

_pb_folder=${npm_package_json-}
_pb_folder=${_pb_folder%/*}
case ${_pb_folder:-$_pb_start}/ in
  */node_modules/*)
    COREPACK_INHERITED=${COREPACK_INHERITED%%\"members\"*}\"scripts\"${COREPACK_INHERITED#*\"members\"}
    ;;
  *)
    _pb_key=$_pb_key-member
    if [ -n "$_pb_folder" ]; then
      _pb_moved=yes
      # shellcheck disable=SC3013 # dash, bash and busybox all have -ef.
      [ "$_pb_folder" -ef . ] || _pb_start=$(cd -P "$_pb_folder" 2>/dev/null && printf %s/ "${PWD%/}")
    fi
    ;;
esac
