// The line travels in a variable, and the only argument is --version, so that a Tab can never run
// a task, even where `run` turns out to be another program. The reply's first line says what to
// offer: `words`, which follow it, `files` or `folders`. Users save these scripts, so later
// releases must go on answering them.

const BASH = `_taskrunner() {
  local program=$1 kind reply
  type -P -- "$program" >/dev/null || program=taskrunner
  COMPREPLY=()
  {
    IFS= read -r kind
    while IFS= read -r reply; do COMPREPLY+=("$reply"); done
  } < <(TASKRUNNER_COMPLETE="bash:\${COMP_LINE:0:COMP_POINT}" TASKRUNNER_COMPLETE_WORD=$2 \\
    command "$program" --version </dev/null 2>/dev/null)
  case $kind in
    words) ;;
    files) compopt -o default 2>/dev/null ;;
    folders) compopt -o dirnames 2>/dev/null ;;
    *) COMPREPLY=() ;;
  esac
  return 0
}
complete -F _taskrunner taskrunner run
`;

const ZSH = `#compdef taskrunner run
_taskrunner() {
  local program=\${(Q)words[1]} line="\${words[1,CURRENT-1]} $QIPREFIX$PREFIX"
  local -a lines
  whence -p -- $program >/dev/null || program=taskrunner
  lines=("\${(@f)$(TASKRUNNER_COMPLETE="zsh:$line" command $program --version </dev/null 2>/dev/null)}")
  local kind=$lines[1]
  shift lines
  case $kind in
    words) _describe 'task or option' lines ;;
    files) compset -P 1 '--*='; _files ;;
    folders) compset -P 1 '--*='; _files -/ ;;
    *) return 1 ;;
  esac
}
if [[ $zsh_eval_context[-1] == loadautofunc ]]; then
  _taskrunner "$@"
else
  (( $+functions[compdef] )) || { autoload -Uz compinit && compinit; }
  compdef _taskrunner taskrunner run
fi
`;

const FISH = `function __taskrunner_complete
    set -l program (commandline -opc)[1]
    command -q -- $program; or set program taskrunner
    set -l line (commandline -pc | string collect)
    set -l lines (env TASKRUNNER_COMPLETE="fish:$line" $program --version </dev/null 2>/dev/null)
    # A command that has no completions of its own gets those of paths.
    set -l paths "__taskrunner_paths "(commandline -tc | string collect)
    switch "$lines[1]"
        case words
            string join -- \\n $lines[2..]
        case files
            complete -C "$paths"
        case folders
            complete -C "$paths" | string match -- '*/'
    end
end
complete -c taskrunner -f -a '(__taskrunner_complete)'
complete -c run -f -a '(__taskrunner_complete)'
`;

/** `--completion SHELL` prints one of these. */
export const SCRIPTS = { bash: BASH, zsh: ZSH, fish: FISH };
