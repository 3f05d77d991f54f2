import { existsSync } from 'node:fs';
import type { CommandDescription } from '../model/events.js';
import { hostArguments, hostLabel, parseHost } from '../model/host.js';
import type { Host } from '../model/project.js';
import { quote, quoteFolder, quoteWord } from '../model/shell/quote.js';
import { binFolders } from '../process/spawn/environment.js';
import type { RunRecord, StartedCommand } from './run-record.js';
import { withControlSymbols } from './text.js';

/** Matches words and simple quotes, which every shell reads alike and which can't escape a subshell. */
const PLAIN_LINE = /^[\w./](?:[\w@%+=:,./ -]|'[^'\\]*'|"[\w@%+=:,./ $-]*")*$/;
const SHELL_NAME = /^[a-z_]\w*$/i;

/** Lists every command that ran. Each stands alone, and leaves the shell it is pasted into as it was. */
export function renderScript({ plan, report, commands }: RunRecord): string {
  const declared = plan.reachable.flatMap((task) => task.hosts ?? []);
  const hosts = new Map(declared.map((host) => [hostLabel(host), host]));
  const header = `#!/bin/sh\n# The commands of the taskrunner run of ${report.startedAt}, which ended with code ${report.exitCode}.`;
  const entries = commands.map((started) => `${headingOf(started)}\n${pasteable(started, hosts)}`);
  return `${[header, ...entries].join('\n\n')}\n`;
}

/** The names are quoted, because an interactive zsh runs comments as commands. */
function headingOf({ step }: StartedCommand): string {
  const names = [step.task.name, step.task.host, step.implicit ? undefined : step.name];
  const words = names
    .filter((name) => name !== undefined)
    .map((name) => quoteWord(withControlSymbols(name)));
  return `# ${words.join(' / ')}`;
}

function pasteable({ command, staysUp }: StartedCommand, hosts: ReadonlyMap<string, Host>): string {
  const { host, input } = command;
  const line = lineOf(command);
  const feed = input === undefined ? '' : `printf %s ${quoteWord(input)} | `;
  const end = staysUp ? ' &' : '';
  if (host === undefined) return `${feed}(${line})${end}`;
  // Without -n, ssh would swallow the lines that are pasted after it.
  const ssh = ['ssh', ...(feed ? [] : ['-n']), ...sshArguments(hosts.get(host) ?? parseHost(host))];
  return `${feed}${quote([...ssh, line])}${end}`;
}

function lineOf({ line, cwd, host, shell, argv, env = {} }: CommandDescription): string {
  const parts = cwd === '.' ? [] : [`cd ${quoteFolder(cwd)}`];
  const oddNames: string[] = [];
  for (const [name, value] of Object.entries(env)) {
    if (value === undefined) continue;
    if (!SHELL_NAME.test(name)) oddNames.push(...(value === null ? [] : [`${name}=${value}`]));
    else parts.push(value === null ? `unset ${name}` : `export ${name}=${quoteWord(`${value}`)}`);
  }
  const bins = host === undefined ? binFolders(cwd).filter((bin) => existsSync(bin)) : [];
  if (bins.length > 0) parts.push(`export PATH=${quoteWord(bins.join(':'))}:"$PATH"`);
  const isPlain = /(?:^|\/)sh$/.test(shell?.[0] ?? '') && PLAIN_LINE.test(line);
  const isBare = !shell || (isPlain && oddNames.length === 0);
  const program = argv ? quote(argv) : isBare ? line : quote([...shell, line]);
  parts.push(oddNames.length > 0 ? `${quote(['env', '--', ...oddNames])} ${program}` : program);
  return parts.join(' && ');
}

function sshArguments({ user, ...rest }: Host): string[] {
  return [...hostArguments(rest), user === undefined ? rest.host : `${user}@${rest.host}`];
}
