import { ITEM, SEAL } from './pack.js';

/**
 * Unpacks stdin into a private folder, and only then renames each file into place. It expects
 * `$to`, and in `$temporary` a name that nothing has.
 */
export const UPLOAD_SCRIPT = String.raw`
fail() { printf '%s\n' "$1" >&2; exit 1; }
exists() { [ -e "$1" ] || [ -h "$1" ]; }
is_folder() { [ -d "$1" ] && [ ! -h "$1" ]; }

clean() {
  trap '' HUP INT TERM
  for folder in "$stage" "$near"; do
    if [ -d "$folder" ]; then rm -rf "$folder" || { chmod -R u+rwx "$folder"; rm -rf "$folder"; }; fi
  done 2>/dev/null
}

# check FOLDER DESTINATION: fails, before anything has moved, where a folder meets something else.
check() {
  for entry in "$1"/* "$1"/.[!.]* "$1"/..?*; do
    target=$2/@{entry##*/}
    exists "$entry" && exists "$target" || continue
    if is_folder "$entry"; then
      is_folder "$target" || fail "$target is a file or a link, and a folder would replace it"
      check "$entry" "$target"
    elif is_folder "$target"; then
      fail "$target is a folder, and a file would replace it"
    fi
  done
}

merge() {
  [ -w "$1" ] || chmod u+w "$1"
  for entry in "$1"/* "$1"/.[!.]* "$1"/..?*; do
    if is_folder "$entry" && [ -d "$2/@{entry##*/}" ]; then merge "$entry" "$2/@{entry##*/}"; fi
  done
  # The destination may be on another disk, where a move is a copy. From within it, it never is.
  into=$2 near=$2/$temporary.near
  mv "$1" "$near" || exit
  set --
  for entry in "$near"/* "$near"/.[!.]* "$near"/..?*; do
    if is_folder "$entry" && [ ! -w "$entry" ]; then
      chmod u+w "$entry" && mv "$entry" "$into/" && chmod u-w "$into/@{entry##*/}" || exit
    elif exists "$entry"; then
      set -- "$@" "$entry"
      if [ $# -ge 100 ]; then mv -f "$@" "$into/" || exit; set --; fi
    fi
  done
  if [ $# -gt 0 ]; then mv -f "$@" "$into/" || exit; fi
  rmdir "$near" || exit
}

stage= near=
trap clean EXIT
trap 'exit 1' HUP INT TERM PIPE
command -v tar >/dev/null || fail 'the host has no tar'
if [ -d "$to" ]; then
  [ "$kind" = folder ] || fail "$to is a folder. \"to\" is the exact destination, so end it in the file's name"
  base=$to
else
  base=@{to%/*}
  mkdir -p "$base/" || exit
fi
stage=$base/$temporary
# BusyBox applies the umask even under -p.
mkdir -m 700 "$stage" && (cd "$stage" && umask 0 && exec tar -xpof -) || exit
[ -f "$stage/${SEAL}" ] || fail 'the archive was cut short'
if [ "$base" = "$to" ]; then
  source=$stage/${ITEM}
else
  source=$stage/parent
  [ -w "$stage/${ITEM}" ] || [ "$kind" = file ] || { locked=1; chmod u+w "$stage/${ITEM}"; }
  mkdir "$source" && mv "$stage/${ITEM}" "$source/@{to##*/}" || exit
  [ -z "$locked" ] || chmod u-w "$source/@{to##*/}"
fi
check "$source" "$base"
merge "$source" "$base"
`.replaceAll('@{', '${');
