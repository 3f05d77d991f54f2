import { REMOTE_SHELL } from '../../model/host.js';
import { quoteWord } from '../../model/shell/quote.js';
import type { Launch } from '../../process/machine.js';
import { invocationOf } from '../../process/platform/invocation.js';
import { terminalSize } from '../../process/terminal/terminal-state.js';
import { printMark } from './marks.js';

export interface BootstrapOptions {
  extendEnv: boolean;
  /** The shell reads its line from this named pipe instead of stdin. */
  pipe: string | undefined;
  /** ssh gives no size and no modes to a terminal that is not joined to ours, so we set them. */
  setsUpTerminal: boolean;
}

/**
 * The login shell, and `ps` on either machine, see only this command. It prints a greeting, then
 * reads one line and runs it. Its quotes hold no quote, `!` or line break, so fish and csh accept
 * it.
 */
export function bootstrap(
  token: string,
  { extendEnv, pipe, setsUpTerminal }: BootstrapOptions,
): string {
  const { rows, columns } = terminalSize();
  const setUp = setsUpTerminal ? `stty sane 38400 rows ${rows} cols ${columns}; ` : '';
  const read = pipe === undefined ? 'read -r _tr' : `test -O ${pipe} && read -r _tr <${pipe}`;
  const script = `${setUp}${printMark(token, 'hello $$')}; IFS=; ${read} && eval "$_tr"`;
  return `exec ${extendEnv ? '' : 'env -i '}sh -c '${script}'`;
}

/** Returns the line that runs a command. The shell stays as its parent, to report how it ended. */
export function sessionLine(launch: Launch, token: string, hasTerminal: boolean): string {
  const refuse = (why: string) => `{ ${printMark(token, `refused ${why}`)}; exit 1; }`;
  const argv = argvOf(launch).map((word) => quoteWord(word));
  const [program = "''"] = argv;
  const report = printMark(token, 'exit $1');
  return oneLine([
    'unset IFS',
    'trap : HUP INT QUIT PIPE ALRM TERM USR1 USR2',
    // Without stderr, this shell can't add a "Killed" of its own.
    'exec 3>&2 2>/dev/null',
    '(',
    `exec 2>&${launch.stderr === 'stdout' ? 1 : 3} 3>&-`,
    launch.cwd ? `cd ${remotePath(launch.cwd)} 2>/dev/null || ${refuse('cwd')}` : '',
    ...Object.entries(launch.env).map(assignment),
    ...(program.includes('/')
      ? [
          `test -e ${program} || ${refuse('missing')}`,
          `test -f ${program} && test -x ${program} || ${refuse('denied')}`,
        ]
      : [`command -v -- ${program} >/dev/null || ${refuse('missing')}`]),
    `exec ${argv.join(' ')}`,
    ')',
    'set -- $?',
    hasTerminal ? '' : `${report} >&3`,
    report,
    'exit $1',
  ]);
}

/** Quotes a path so that no program takes it for an option. `~` is the home folder. */
export function remotePath(path: string): string {
  if (/^~(?:\/|$)/.test(path)) return `"$HOME"${quoteWord(path.slice(1))}`;
  return quoteWord(path.startsWith('/') ? path : `./${path}`);
}

export function argvOf({
  command,
  shell = REMOTE_SHELL,
  args,
  shellRules,
}: Launch): readonly string[] {
  const invocation = invocationOf(command, args, shell, shellRules);
  return [invocation.file, ...invocation.args];
}

function assignment([name, value]: [string, Launch['env'][string]]): string {
  if (value === undefined) return '';
  if (!/^[a-z_]\w*$/i.test(name)) {
    throw new TypeError(
      `A shell can't pass on the variable ${JSON.stringify(name)}: use letters, digits and _`,
    );
  }
  if (value === null) return `unset ${name}`;
  if (String(value).includes('\0')) throw new TypeError(`The variable ${name} holds a NUL`);
  return `export ${name}=${quoteWord(String(value))}`;
}

function oneLine(lines: string[]): string {
  const script = quoteWord(lines.filter(Boolean).join('\n'));
  return `set -- "$(printf '\\n.')"; eval ${script.replaceAll('\n', () => `'"\${1%.}"'`)}`;
}
