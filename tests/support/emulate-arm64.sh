#!/bin/sh
# Runs a command so that every arm64 program it starts goes through QEMU, as in Docker's builds for other platforms.
# QEMU is registered in a user namespace of the command's own, so the machine's settings stay as they are. That takes
# Linux 6.7. These are the steps of `unshare --load-interp`, which Debian 12 lacks:
# https://github.com/util-linux/util-linux/pull/3094
# proot needs no such kernel, but Node hangs or crashes under it now and then: https://github.com/termux/proot/pull/337
set -eu
emulator=$1
shift

# shellcheck disable=SC2016 # The inner shell expands them.
exec /usr/bin/unshare --user --map-root-user --mount /bin/sh -ec '
  /bin/mount -t binfmt_misc binfmt_misc /proc/sys/fs/binfmt_misc
  /bin/cat "$0/binfmt.conf" >/proc/sys/fs/binfmt_misc/register
  exec "$@"
' "$emulator" "$@"
