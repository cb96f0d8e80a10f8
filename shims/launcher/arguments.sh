# shellcheck shell=sh disable=SC2154 # The build writes the lists, from config.json.
# Sets _pb_folder to the folder that an option such as `--dir` names. It knows only the plain forms, and fails on
# any other, which `readInvocation` in sources/config/catalog/invocation.ts then reads.

_pb_load commands

# _pb_state is `options` before the subcommand, `run` after that word, `builtin` after a subcommand that still takes the
# option, and `unknown` where the option may be meant for a script.
_pb_folder_argument() {
  _pb_folder='' _pb_state=options
  while [ $# -gt 0 ]; do
    case " $_pb_folder_flags " in
      *" ${1%%=*} "*)
        [ "$_pb_state" != unknown ] && [ -z "$_pb_folder" ] || return 1
        case $1 in *=*) _pb_folder=${1#*=} ;; *) [ $# -gt 1 ] && shift && _pb_folder=$1 ;; esac
        [ -n "$_pb_folder" ] || return 1
        shift
        continue
        ;;
    esac
    case " $_pb_value_flags -- " in *" $1 "*) _pb_state=unknown ;; esac
    case $_pb_state:$1 in
      *:-* | builtin:*) ;;
      options:run) _pb_state=run ;;
      options:*) case " $_pb_subcommands " in *" $1 "* | ' * ') _pb_state=builtin ;; *) _pb_state=unknown ;; esac ;;
      *) _pb_state=unknown ;;
    esac
    shift
  done
}

# Moves _pb_start to that folder, or empties it if the folder cannot be told.
_pb_follow_folder_option() {
  [ -n "$_pb_folder_flags" ] || return 0
  _pb_folder_argument "$@" || _pb_start=
  [ -n "$_pb_start" ] && [ -n "$_pb_folder" ] || return 0
  case $_pb_folder in /*) ;; *) _pb_folder=${_pb_start%/}/$_pb_folder ;; esac
  # Node takes `..` away before it follows links. The slash keeps a line break at the end of a name.
  _pb_moved=yes _pb_start=$(cd -L "$_pb_folder" 2>/dev/null && cd -P . && printf %s/ "${PWD%/}")
}
