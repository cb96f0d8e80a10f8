# shellcheck shell=sh disable=SC2154 # main.sh sets the rest.
# The checks of a launch record that `test` cannot make. sources/base/checks.ts makes the same ones in Node.

# Reads the file $1 as _pb_read in main.sh does, for shells that can read only a line at a time.
_pb_read_lines() {
  _pb_text='' _pb_line=
  while IFS= read -r _pb_line && [ ${#_pb_text} -le "$2" ]; do
    _pb_text="$_pb_text$_pb_line
"
  done <"$1" && _pb_text=$_pb_text$_pb_line && [ ${#_pb_text} -le "$2" ]
}

# Whether the file $1 starts with the text $3, which has $2 bytes.
_pb_starts_with() {
  _pb_text=
  _pb_read "$1" "$2"
  [ -f "$1" ] && case $_pb_text in "$3"*) ;; *) return 1 ;; esac
}

# Compares a file with a copy: all of it, or the first $3 bytes. With -s, BSD's cmp would compare the whole sizes:
# https://github.com/freebsd/freebsd-src/blob/02a8a4e4eb/usr.bin/cmp/cmp.c
_pb_equals() {
  [ -f "$1" ] && command -p cmp ${3:+-n "$3"} "$1" "$2" >/dev/null 2>&1
}

# Whether $2 is exactly those lines of the file $1 that have one of the further arguments.
_pb_has_lines() {
  _pb_file=$1 _pb_wanted=$2
  shift 2
  while IFS= read -r _pb_line || [ -n "$_pb_line" ]; do
    for _pb_word; do
      case $_pb_line in *"$_pb_word"*) ;; *) continue ;; esac
      case $_pb_wanted in "$_pb_line
"*) _pb_wanted=${_pb_wanted#"$_pb_line"?} ;; *) return 1 ;; esac
      break
    done
  done <"$_pb_file" && [ -z "$_pb_wanted" ]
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

# Whether the record serves the working folder too: no folder on the way up to the record's own has a pin or
# settings. The record defines _pb_has_no_searched_file, which tells that for one folder.
_pb_between() {
  _pb_folder=${_pb_start%/}
  while [ "$_pb_folder" != "$_pb_anchor" ]; do
    _pb_has_no_searched_file "$_pb_folder" || return 1
    _pb_folder=${_pb_folder%/*}
  done
}
