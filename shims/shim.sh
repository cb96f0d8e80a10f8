#!/bin/sh
':' /*
# packbridge shim, format 2. `packbridge disable` removes it and restores what it replaced.
#
# This file is also JavaScript, since editors run it with `node`: all but the end is one comment there,
# so a star must never stand before a slash. Names start with _pb_ to leave the caller's variables alone.
# shellcheck disable=SC2034,SC3028 # dist/launcher.sh reads them, and SHELLOPTS is read only in bash.

{ _pb_flags=$- && _pb_options=${BASH_VERSION:+${SHELLOPTS-}} && set +aefuvx; } 2>/dev/null
_pb_command='@command@'
_pb_root='@root@'
_pb_route='@route@'
_pb_first_node='@node@'

case $0 in
  *[/]*) _pb_here=${0%/*} ;;
  *) _pb_here=. ;;
esac
[ ! -L "$0" ] || _pb_here='@folder@'
[ -f "$_pb_root/dist/launcher.sh" ] || _pb_root=$_pb_here/$_pb_route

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

# shellcheck source=/dev/null
[ ! -f "$_pb_root/dist/launcher.sh" ] || . "$_pb_root/dist/launcher.sh"

# The launcher never returns, so packbridge is gone from where it was. It may have been installed elsewhere.
_pb_name=${_pb_command#bundled-}
_pb_rest=${PATH-}:
_pb_next=
while [ -n "$_pb_rest" ]; do
  _pb_folder=${_pb_rest%%:*}
  _pb_rest=${_pb_rest#*:}
  # shellcheck disable=SC3013 # dash, bash and busybox all have -ef.
  if [ "$_pb_folder" -ef "$_pb_here" ]; then
    _pb_next=${_pb_next:-none}
  elif [ "$_pb_next" = none ] && [ -x "$_pb_folder/$_pb_name" ]; then
    _pb_next=$_pb_folder/$_pb_name
  fi
  # packbridge itself starts through `node`.
  case $_pb_command in node | packbridge | bundled-*) continue ;; esac
  [ -x "$_pb_folder/packbridge" ] || continue
  [ "$_pb_command" = corepack ] || set -- "$_pb_command" "$@"
  _pb_exec "$_pb_folder/packbridge" "$@"
done
_pb_fallback=
[ "$_pb_command" != node ] || _pb_fallback=$_pb_first_node/node
for _pb_file in "$_pb_here/.$_pb_name.before-packbridge" "${_pb_next#none}" "$_pb_fallback"; do
  # shellcheck disable=SC3013 # dash, bash and busybox all have -ef.
  [ ! -x "$_pb_file" ] || [ "$_pb_file" -ef "$0" ] || _pb_exec "$_pb_file" "$@"
done
printf 'packbridge: %s was made by a packbridge that is no longer installed.\n%s\n' "$0" \
  'Install it again in the way that you first did, and run "packbridge enable". Or delete this file.' >&2
exit 127
# */; (f => (typeof require === 'function' ? require : process.getBuiltinModule('module').createRequire(f))(f))('@entry@');
