import type { ProcessCommand } from '../../model/command.js';
import { isArgv } from '../../model/shell/command-text.js';
import { withFailingNegations } from '../../model/shell/negations.js';
import { quote, quoteCmdWord } from '../../model/shell/quote.js';
import { asScriptFile, hasShebang, interpreterOf } from '../../model/shell/shebang.js';
import {
  isPosixShell,
  mayHavePipe,
  mayLackPipefail,
  programName,
  shellOrBash,
  throughFile,
} from '../../model/shell/shell-programs.js';
import { type Dialect, renderShellLine } from '../../model/shell/shell-template.js';

export interface Invocation {
  file: string;
  args: string[];
  /** Windows must pass the arguments on without quoting them. */
  verbatim: boolean;
}

export interface ShellRules {
  /** A failure anywhere in a pipe counts. */
  pipefail?: boolean;
  /** The shell gets the line untouched, as it gets a package.json script from npm. */
  asWritten?: boolean;
}

/** This is how a text is run. */
interface TextRun {
  argv: string[];
  /** A person would type this. */
  typed: string;
  /** `typed` is only the text, which still has to be given to the shell. */
  isBare: boolean;
}

const LANGUAGE = /^(?:node|python[\d.]*|perl|ruby)$/;
/** A script that uses one of these has to be in a file, if only to ask whether it is the main one. */
const NEEDS_FILE = /BASH_SOURCE|require\.main|import\.meta|__filename|__file__|multiprocessing/;

export function dialectOf([program]: readonly string[]): Dialect {
  const name = programName(program);
  if (name === 'cmd') return 'cmd';
  return /^(?:fish|t?csh|nu|pwsh|powershell)$/.test(name) || LANGUAGE.test(name)
    ? 'unknown'
    : 'posix';
}

export function invocationOf(
  command: ProcessCommand,
  args: readonly string[],
  shell: readonly string[],
  rules: ShellRules = {},
): Invocation {
  if (isArgv(command)) return { file: command[0] ?? '', args: command.slice(1), verbatim: false };
  const { argv, isBare } = textRun(command, args, shell, rules);
  const [file = '', ...rest] = argv;
  return { file, args: rest, verbatim: isBare && dialectOf(shell) === 'cmd' };
}

/** Returns the command as it can be pasted into a shell. */
export function commandLineOf(
  command: ProcessCommand,
  args: readonly string[],
  shell: readonly string[],
  rules: ShellRules = {},
): string {
  return isArgv(command) ? quote(command) : textRun(command, args, shell, rules).typed;
}

/** Returns the program and arguments for a text whose command line is not meant for `shell`. */
export function ownProgramOf(
  command: ProcessCommand,
  args: readonly string[],
  shell: readonly string[],
  rules: ShellRules = {},
): string[] | undefined {
  const run = isArgv(command) ? undefined : textRun(command, args, shell, rules);
  return run?.isBare === false ? run.argv : undefined;
}

type Text = Exclude<ProcessCommand, readonly string[]>;

function textRun(
  command: Text,
  args: readonly string[],
  shell: readonly string[],
  { pipefail = false, asWritten = false }: ShellRules,
): TextRun {
  if (!asWritten && hasShebang(command.toString())) return interpreterRun(command, args, pipefail);
  const line = renderShellLine(command, dialectOf(shell));
  if (asWritten) return bareRun(line, args, shell);
  const run = shellRun(line, args, shell, pipefail);
  // The reader's own shell will do for plain words, and for what was written for sh.
  const isPortable = mayLackPipefail(shell[0]) || /^[\w@%+=:,./ -]*$/.test(line);
  const dialect = dialectOf(shell);
  return dialect === 'cmd' || (dialect === 'posix' && isPortable) ? run : spelledOut(run.argv);
}

function shellRun(
  text: string,
  args: readonly string[],
  shell: readonly string[],
  pipefail: boolean,
): TextRun {
  // The shell may stand behind another program, as in `docker exec app sh -ec`.
  const isPosix = shell.some(isPosixShell);
  const line = isPosix ? withFailingNegations(text) : text;
  const [file, ...flags] = shell;
  if (!pipefail || !mayHavePipe(line) || LANGUAGE.test(programName(file))) {
    return bareRun(line, args, shell);
  }
  if (!isPosix) {
    throw new Error(`${file} has no pipefail. Set shell to bash, or pipefail to false.`);
  }
  if (!mayLackPipefail(file)) return spelledOut(bareRun(withPipefail(line), args, shell).argv);
  const { argv } = bareRun(line, args, ['bash', '-o', 'pipefail', ...flags]);
  return { ...spelledOut(argv), argv: [...shellOrBash(shell), line, ...args] };
}

function withPipefail(line: string): string {
  return `set -o pipefail; ${line}`;
}

function bareRun(line: string, args: readonly string[], shell: readonly string[]): TextRun {
  const usesArguments = args.length > 0 && /\$\{?[@*#1-9]/.test(line);
  const typed = usesArguments ? `set -- ${quote(args)}; ${line}` : line;
  const dialect = dialectOf(shell);
  if (dialect === 'cmd') {
    // cmd.exe would run the first line alone and report success.
    const lines = line.split(/\r?\n/).filter((text) => text.trim() !== '');
    const filled = lines.join(' && ').replaceAll('"$@"', () => args.map(quoteCmdWord).join(' '));
    return { argv: [...shell, `"${filled}"`], typed, isBare: true };
  }
  const positional = dialect === 'posix' && args.length > 0 ? [shell[0] ?? '', ...args] : args;
  return { argv: [...shell, line, ...positional], typed, isBare: true };
}

/** Shells, Node.js and Python get the text as an argument, so imports start from the task's folder. */
function interpreterRun(command: Text, args: readonly string[], pipefail: boolean): TextRun {
  // A template has been tidied already, before its values were put in.
  const script = typeof command === 'string' ? asScriptFile(command) : command.toString();
  const interpreter = interpreterOf(script).filter((word) => word !== '-' && word !== '--');
  const name = programName(interpreter[0]);
  const isInline = !NEEDS_FILE.test(script);
  if (interpreter.some(isPosixShell)) {
    // A script stops at a failed line, with or without a #! line.
    if (isInline) {
      const run = shellRun(script, args, [...interpreter, '-ec'], pipefail);
      return run.isBare ? spelledOut(run.argv) : run;
    }
    const strict = withFailingNegations(pipefail ? withPipefail(script) : script);
    return spelledOut([...throughFile([...interpreter, '-e']), strict, ...args]);
  }
  // This throws for a template with values, because they were quoted for a shell.
  renderShellLine(command, 'unknown');
  if (isInline && name === 'node') {
    return spelledOut([...interpreter, '-e', `//${script}`, '--', 'script', ...args]);
  }
  const isPython = isInline && /^python[\d.]*$/.test(name);
  const program = isPython ? [...interpreter, '-c'] : throughFile(interpreter);
  return spelledOut([...program, script, ...args]);
}

function spelledOut(argv: string[]): TextRun {
  return { argv, typed: quote(argv), isBare: false };
}
