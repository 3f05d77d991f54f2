// These are the ways to hand a script to a program. They need only `sh`, so they work on hosts too.
import { quote, quoteWord } from './quote.js';

/** A command ends with this code if it needs `pipefail` and no shell has it. */
export const NO_PIPEFAIL_EXIT_CODE = 125;

/** These flags make bash treat `echo`, `$( )` and its start-up files as dash does. */
const BASH_AS_SH = ['bash', '--norc', '-O', 'xpg_echo', '-O', 'inherit_errexit'];

const PIPE = /(?<!\|)\|(?!\|)/;
/** `eval`, `source` and `.` run text that can't be seen here. */
const RUNS_OTHER_TEXT = /(?:^|[\n;&|({]|\b(?:if|then|else|do) )[ \t]*(?:eval|source|\.)\s/;

const IN_FILE = [
  'folder=$(mktemp -d) || exit',
  `trap 'rm -rf "$folder"' EXIT`,
  'trap exit HUP INT TERM',
  'printf %s "$0" >"$folder/script" || exit',
].join('; ');

export function programName(path = ''): string {
  return path.replace(/^.*[\\/]|\.exe$/gi, '').toLowerCase();
}

export function isPosixShell(path: string | undefined): boolean {
  return /^(?:ba|da|a|k|mk|z)?sh$/.test(programName(path));
}

/** Only some versions of these shells have `pipefail`. */
export function mayLackPipefail(path: string | undefined): boolean {
  return /^(?:da|a)?sh$/.test(programName(path));
}

export function mayHavePipe(line: string): boolean {
  return PIPE.test(line) || RUNS_OTHER_TEXT.test(line);
}

/** Returns a program that runs the line after it with `pipefail`, in this shell or else in bash. */
export function shellOrBash([file = '', ...flags]: readonly string[]): string[] {
  const start = (program: string[]) =>
    `exec ${quote([...program, '-o', 'pipefail', ...flags])} "$0" ${quoteWord(file)} "$@"`;
  const complaint = `pipefail needs bash, because ${file} lacks it. Install bash, or set pipefail to false.`;
  const script = [
    `(set -o pipefail) 2>/dev/null && ${start([file])}`,
    `command -v bash >/dev/null && ${start(BASH_AS_SH)}`,
    `echo ${quoteWord(complaint)} >&2`,
    `exit ${NO_PIPEFAIL_EXIT_CODE}`,
  ];
  return [file, '-c', script.join('; ')];
}

/** Returns a program that saves the script after it in a temporary file, and has that interpreted. */
export function throughFile(interpreter: readonly string[]): string[] {
  return ['sh', '-c', `${IN_FILE}; ${quote(interpreter)} "$folder/script" "$@"`];
}
