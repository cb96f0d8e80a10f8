# shellcheck shell=sh disable=SC2154 # main.sh sets the rest.
# What a launch record calls to compare its inputs. `passes` in sources/launch/checks.ts makes the same checks.

# Reads a small file into _pb_text, and fails if it is binary or longer than $2. Starting cmp would cost more.
_pb_read() {
  [ -f "$1" ] || return 1
  if [ -n "${BASH_VERSION-}" ]; then
    # shellcheck disable=SC3045 # Only bash gets here.
    IFS= read -r -d '' -n "$(($2 + 1))" _pb_text <"$1"
    [ $? -eq 1 ] && [ -r "$1" ]
    return
  fi
  _pb_text=
  while IFS= read -r _pb_line && [ ${#_pb_text} -le "$2" ]; do
    _pb_text="$_pb_text$_pb_line
"
  done <"$1" && [ ${#_pb_text} -le "$2" ] && _pb_text=$_pb_text$_pb_line
}

_pb_starts_with() {
  _pb_text='' _pb_line=
  _pb_read "$1" ${#2}
  case $_pb_text$_pb_line in "$2"*) ;; *) return 1 ;; esac
}

# Compares a file with a copy: all of it, or the first $3 bytes.
_pb_equals() {
  [ -f "$1" ] && command -p cmp -s ${3:+-n "$3"} "$1" "$2"
}

# Whether the lines of a file that have one of the further arguments are exactly $2.
_pb_has_lines() {
  _pb_file=$1 _pb_wanted=$2 _pb_text=
  shift 2
  [ -f "$_pb_file" ] || return 1
  while IFS= read -r _pb_line || [ -n "$_pb_line" ]; do
    ! _pb_mentions "$_pb_line" "$@" || _pb_text="$_pb_text$_pb_line
"
  done <"$_pb_file" && [ "$_pb_text" = "$_pb_wanted" ]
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

_pb_mentions() {
  _pb_subject=$1
  shift
  for _pb_word; do case $_pb_subject in *"$_pb_word"*) return 0 ;; esac; done
  return 1
}

# Whether a file is missing, or is one that a search for the further arguments would pass over.
_pb_lacks() {
  [ -f "$1" ] || return 0
  _pb_read "$1" 16384 && shift && ! _pb_mentions "$_pb_text" "$@"
}

# Whether no folder between here and the record's has anything to say, which the record's _pb_is_neutral tells.
_pb_between() {
  _pb_folder=${_pb_start%/}
  while [ "$_pb_folder" != "$_pb_anchor" ]; do
    _pb_is_neutral "$_pb_folder" || return 1
    _pb_folder=${_pb_folder%/*}
  done
}
