import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { hostLabel, parseHost } from '../model/host.js';
import type { Plan } from '../model/plan.js';
import { quote, quoteWord } from '../model/quote.js';
import { plannedTaskOf } from './failure-log.js';
import type { RunRecord, StartedCommand } from './run-record.js';
import { oneLine } from './text.js';

/** Words and simple quotes, which can't reach past the bracket that follows them. */
const SELF_CONTAINED = /^(?:[\w@%+=:,./ *-]|'[^']*'|\\'|"[\w@%+=:,./ $-]*")+$/;

/** Every command that ran. Each stands alone, and leaves the shell it is pasted into as it was. */
export function renderScript({ plan, report, commands }: RunRecord): string {
  const header = `#!/bin/sh\n# The commands of the taskrunner run of ${report.startedAt}, which ended with code ${report.exitCode}.`;
  const entries = commands.map((started) => `${headingOf(started)}\n${pasteable(started, plan)}`);
  return `${[header, ...entries].join('\n\n')}\n`;
}

/** Quoted, because an interactive zsh runs comments as commands. */
function headingOf({ step }: StartedCommand): string {
  const names = [step.task.name, step.task.host, step.implicit ? undefined : step.name];
  const words = names.filter((name) => name !== undefined).map((name) => quoteWord(oneLine(name)));
  return `# ${words.join(' / ')}`;
}

function pasteable({ step, command }: StartedCommand, plan: Plan): string {
  const { line, cwd, host } = command;
  const parts = [
    ...(cwd === '' ? [] : [`cd ${quoteWord(cwd.startsWith('-') ? `./${cwd}` : cwd)}`]),
    ...(host === undefined ? pathExport(cwd) : []),
    SELF_CONTAINED.test(line) ? line : quote(['sh', '-ec', line]),
  ].join(' && ');
  const whole = host === undefined ? `(${parts})` : quote([...sshTo(host, plan), parts]);
  return plannedTaskOf(step.task).service ? `${whole} &` : whole;
}

function pathExport(cwd: string): string[] {
  const folders: string[] = [];
  for (let folder = cwd, below = ''; folder !== below; below = folder, folder = dirname(folder)) {
    const bin = join(folder, 'node_modules', '.bin');
    if (existsSync(bin)) folders.push(bin);
  }
  return folders.length > 0 ? [`export PATH=${quoteWord(folders.join(':'))}:"$PATH"`] : [];
}

function sshTo(label: string, plan: Plan): string[] {
  const declared = plan.reachable.flatMap((task) => task.hosts ?? []);
  const {
    host,
    port,
    user,
    identityFile,
    forwardAgent,
    options = {},
  } = declared.find((one) => hostLabel(one) === label) ?? parseHost(label);
  const yesOrNo = (value: unknown) => (value === true ? 'yes' : value === false ? 'no' : value);
  return [
    'ssh',
    ...(port === undefined ? [] : ['-p', String(port)]),
    ...(identityFile === undefined ? [] : ['-i', identityFile]),
    ...(forwardAgent ? ['-A'] : []),
    ...Object.entries(options).flatMap(([name, value]) => [
      '-o',
      `${name}=${String(yesOrNo(value))}`,
    ]),
    user === undefined ? host : `${user}@${host}`,
  ];
}
