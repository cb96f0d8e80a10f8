# shellcheck shell=sh
# Finds the programs that were there before packbridge, as `findInstalled` in sources/base/programs.ts does.

# Whether a file is a program, and not one of our shims, which say so on their third line.
_pb_is_program() {
  [ -f "$1" ] && [ -x "$1" ] || return 1
  { read -r _pb_line && [ "${_pb_line#\#!}" != "$_pb_line" ] && read -r _pb_line && read -r _pb_line; } 2>/dev/null <"$1" || return 0
  [ "${_pb_line#\# packbridge shim}" = "$_pb_line" ]
}

# Sets _pb_found to the command $2 in the folder $1, or to the file that a shim replaced there.
_pb_find_in() {
  for _pb_found in "$1/$2" "$1/.$2.before-packbridge"; do
    ! _pb_is_program "$_pb_found" || { [ -n "${_pb_probing-}" ] && _pb_calls_back "$2"; } || return 0
  done
  return 1
}

# Sets _pb_rest to PATH without the first occurrence of each argument, and with a colon after every folder.
_pb_path_without() {
  _pb_rest=:${PATH-}:
  for _pb_folder; do
    case $_pb_rest in *:"$_pb_folder":*) _pb_rest=${_pb_rest%%:"$_pb_folder":*}:${_pb_rest#*:"$_pb_folder":} ;; esac
  done
  _pb_rest=${_pb_rest#:}
}

# _pb_find <command> <the shim's folder> [folders to skip…] sets _pb_found to the installed program.
_pb_find() {
  _pb_name=$1
  [ -z "$2" ] || [ ! -x "$2/.$1.before-packbridge" ] || [ ! -x "$2/$1" ] || ! _pb_find_in "$2" "$1" || return 0
  shift 2
  _pb_path_without "$@"
  while [ -n "$_pb_rest" ]; do
    _pb_folder=${_pb_rest%%:*} _pb_rest=${_pb_rest#*:}
    [ -n "$_pb_folder" ] && [ -x "$_pb_folder/$_pb_name" ] && _pb_find_in "$_pb_folder" "$_pb_name" && return
  done
  return 1
}
