/**
 * The shell on the master's own session runs this script, then reads requests from stdin. When
 * stdin ends, the runner or the link is gone, so the shell stops whatever it is still watching.
 */
export const SUPERVISOR_SCRIPT = String.raw`
trap '' HUP PIPE
trap finish EXIT
exec 2>/dev/null
set +eu
umask 077
watched=' '

finish() {
  for job in $watched; do stop "@{job%:*}" TERM "@{job#*:}" >/dev/null & done
  for id in $owned; do eval "discard \"\$owned_$id\""; done
}

# watch PID TENTHS, forget PID TENTHS
watch() { watched="$watched$1:$2 "; }
forget() {
  case $watched in *" $1:$2 "*) watched="@{watched%% $1:$2 *} @{watched#* $1:$2 }" ;; esac
}

# stop PID SIGNAL TENTHS: signals a tree, and kills what is left of it after that long.
stop() {
  root=$1 known=" $1 " left=$3
  survey
  kill -"$2" -"$root" $apart
  kill -CONT -"$root" $apart
  while survey && [ "$left" -gt -10 ]; do
    [ "$left" -gt 0 ] || kill -KILL -"$root" $apart
    # A shell starts its background jobs with SIGINT ignored.
    if [ "$2" = INT ] && ! kill -0 "$root"; then set -- "$1" TERM; kill -TERM -"$root" $apart; fi
    if sleep 0.1; then left=$((left - 1)); else sleep 1; left=$((left - 10)); fi
  done
}

# Succeeds if any of the tree is alive. $apart gets those that have left the root's process group.
survey() {
  table=$(processes | while read -r pid parent group state; do
    [ "$state" != "@{state#Z}" ] || echo "$pid:$parent:$group"
  done)
  grew=1
  while [ "$grew" ]; do
    grew= alive= apart=
    for row in $table; do
      pid=@{row%%:*} parent=@{row#*:} group=@{row##*:}
      case $known in
        *" $pid "*) ;;
        *" @{parent%:*} "* | *" $group "*) known="$known$pid " grew=1 ;;
        *) continue ;;
      esac
      alive=1
      [ "$group" = "$root" ] || apart="$apart $pid"
    done
  done
  if [ "$table" ]; then [ "$alive" ]; else kill -0 -"$root"; fi
}

processes() {
  ps -A -o pid= -o ppid= -o pgid= -o stat= || cat /proc/[0-9]*/stat | while read -r line; do
    set -- @{line##*\) }
    echo "@{line%% *} $2 $3 $1"
  done
}

# own ID PATH: registers a named pipe or a socket, which is removed when the link ends.
owned=' '
own() { owned="$owned$1 "; eval "owned_$1=\$2"; }
disown_path() {
  eval "discard \"\$owned_$1\"; unset owned_$1"
  owned="@{owned%% $1 *} @{owned#* $1 }"
}
discard() {
  # Opening a named pipe frees whoever is waiting at its other end.
  if [ -p "$1" ]; then rm -f "$1" 4<>"$1"; elif [ -S "$1" ]; then rm -f "$1"; fi
}

# make_pipe ID NAME: sets $answer to its path.
make_pipe() {
  for folder in . /tmp /dev/shm; do
    if mkfifo "$folder/$2"; then answer=$folder/$2; own "$1" "$answer"; return; fi
  done
}

# hand_over PIPE TEXT. Only a built-in keeps the text off a command line, and ksh's printf isn't one.
hand_over() {
  {
    rm -f "$1"
    if [ "$(command -v print)" = print ]; then print -r -- "$2"; else printf '%s\n' "$2"; fi
  } >"$1" &
}
`.replaceAll('@{', '${');
