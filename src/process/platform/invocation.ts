import type { ProcessCommand } from '../../model/command.js';
import { isArgv } from '../../model/shell/command-text.js';
import { quote, quoteCmdWord } from '../../model/shell/quote.js';
import { type Dialect, renderShellLine } from '../../model/shell/shell-template.js';

export interface Invocation {
  file: string;
  args: string[];
  /** Windows must pass the arguments on without quoting them. */
  verbatim: boolean;
}

export function dialectOf([program = '']: readonly string[]): Dialect {
  const name = program.replace(/^.*[\\/]|\.exe$/gi, '').toLowerCase();
  if (name === 'cmd') return 'cmd';
  return /^(?:fish|t?csh|nu|pwsh|powershell|node|python[\d.]*|perl|ruby)$/.test(name)
    ? 'unknown'
    : 'posix';
}

export function invocationOf(
  command: ProcessCommand,
  args: readonly string[],
  shell: readonly string[],
): Invocation {
  if (isArgv(command)) return { file: command[0] ?? '', args: command.slice(1), verbatim: false };
  const [file = '', ...flags] = shell;
  const dialect = dialectOf(shell);
  const line = renderShellLine(command, dialect);
  if (dialect === 'cmd') {
    // cmd.exe would run the first line alone and report success.
    const lines = line.split(/\r?\n/).filter((text) => text.trim() !== '');
    const filled = lines.join(' && ').replaceAll('"$@"', () => args.map(quoteCmdWord).join(' '));
    return { file, args: [...flags, `"${filled}"`], verbatim: true };
  }
  const positional = dialect === 'posix' && args.length > 0 ? [file, ...args] : args;
  return { file, args: [...flags, line, ...positional], verbatim: false };
}

/** Returns the command as it can be pasted into the shell that runs it. */
export function commandLineOf(
  command: ProcessCommand,
  args: readonly string[],
  shell: readonly string[],
): string {
  if (isArgv(command)) return quote(command);
  const line = renderShellLine(command, dialectOf(shell));
  const usesArguments = args.length > 0 && /\$\{?[@*#1-9]/.test(line);
  return usesArguments ? `set -- ${quote(args)}; ${line}` : line;
}
