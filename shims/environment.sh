# shellcheck shell=sh
# bash changes some variables as it starts, and warns of a locale that it lacks. So the first line of a shim has
# `env` set them aside. This part of the shim puts them back.

if [ -n "${_pb_LC_ALL+set}" ]; then
  # shellcheck disable=SC3045 # Only bash gets here.
  export -n _pb_LC_ALL _pb_SHELLOPTS _pb_BASHOPTS _pb_PS1 _pb_PS2 _pb_PS4 _pb_PWD
else
  # Started in another way, bash has taken its options from the caller's variable.
  # shellcheck disable=SC2154 # The shim sets both.
  case $_pb_flags in *[aefuvx]*) _pb_SHELLOPTS=$_pb_options ;; esac
fi

# Starts a program in this process, with the variables as the caller had them.
_pb_exec() {
  if [ -n "${_pb_LC_ALL+set}" ]; then
    # shellcheck disable=SC3045 # Only bash gets here.
    if [ -n "$_pb_LC_ALL" ]; then { LC_ALL=$_pb_LC_ALL; } 2>/dev/null; else export -n LC_ALL; fi
    if [ -n "${_pb_PWD-}" ]; then PWD=$_pb_PWD; else unset PWD; fi
    [ -z "${_pb_PS1-}" ] || export PS1="$_pb_PS1"
    [ -z "${_pb_PS2-}" ] || export PS2="$_pb_PS2"
    [ -z "${_pb_PS4-}" ] || export PS4="$_pb_PS4"
  fi
  [ -n "${_pb_SHELLOPTS-}${_pb_BASHOPTS-}" ] || exec "$@"
  # These two are read-only in bash. `env` would take a program with "=" in its path for one more variable.
  case $1 in *=*) set -- nice -n 0 "$@" ;; esac
  exec /usr/bin/env ${_pb_SHELLOPTS:+"SHELLOPTS=$_pb_SHELLOPTS"} ${_pb_BASHOPTS:+"BASHOPTS=$_pb_BASHOPTS"} "$@"
}
