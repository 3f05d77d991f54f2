import { statSync } from 'node:fs';
import { delimiter, resolve } from 'node:path';
import { attempt as orUndefined } from '../../model/attempt.js';
import type { CommandFunction } from '../../model/context.js';
import { isShellTemplate } from '../../model/shell/shell-template.js';
import { shortLine } from '../../model/text/describe.js';
import type { StepAttempt } from '../step/step-attempt.js';
import { visibleEnv } from '../task/surroundings.js';
import { setFlag } from '../task/task-run.js';

/** These are built into the shell, or may be installed only on the host. */
const WELL_KNOWN =
  /^(?:cd|echo|exit|export|set|source|sudo|systemctl|docker|kubectl|helm|git|npm|npx|pnpm|yarn|pm2|make|cargo|terraform)$/;
/** These programs are also words that a message may begin with. */
const EVERYDAY_WORD =
  /^(?:test|true|false|yes|file|install|time|sync|link|clear|reset|size|info|last|more|less|which|write|look|top|watch|patch|sort|script|users|date|id|env|dir|sum|done)$/;
const SHELL_SYNTAX = /\s--?[a-z]|\s(?:&&|\|\|?|>>?)\s|\$[{(A-Za-z]|\s\.{1,2}\//i;
const REPORT =
  /^\S+\s+(?:is|was|has|ok|done|complete|ready|v?\d+\.\d\S*|[a-z]{3,}ed)(?!\S)|\w[.!]$/;

/** Only a `sh` template that a function returns is run. This warns of what was meant to be one. */
export function warnOfReturnedCommand(
  attempt: StepAttempt,
  call: CommandFunction,
  returned: unknown,
  key: 'run' | 'if',
): void {
  const items: unknown[] = Array.isArray(returned) ? returned : [returned];
  const hasTemplates = Array.isArray(returned) && items.some(isShellTemplate);
  if (!hasTemplates && !items.every((item) => ['string', 'number'].includes(typeof item))) return;
  const text = items.map(String).join(' ').trim();
  if (!hasTemplates && !looksLikeCommand(attempt, text, String(call), key)) return;

  const { taskRun } = attempt;
  const shown = JSON.stringify(shortLine(taskRun.run.hide(text)));
  const effect = key === 'if' ? 'was not run, and counts as true' : 'was not run';
  const message = `${key === 'if' ? 'its "if"' : 'a'} function returned ${shown}, which ${effect}. To run a command, return one sh\`...\` template.`;
  taskRun.run.notice('alert', `${taskRun.ref.name}: ${message}`, taskRun.ref);
  // A cache hit would hide the warning.
  if (key === 'run') setFlag(taskRun, 'hadAllowedFailure');
}

function looksLikeCommand(attempt: StepAttempt, text: string, source: string, key: 'run' | 'if') {
  const [start, program = '', rest] =
    /^(?:#!|(?:\w+=\S* +)*([\w./[][\w./+-]*)(?=(\s+\S)|$))/.exec(text) ?? [];
  if (start === undefined) return false;
  const literal = `(?:sh)?\\[?\\s*['"\`]\\s*${text.split(/[\s=]/, 1).join().replace(/\W/g, '\\$&')}(?!\\w)`;
  // The source shows whether the function wrote the text, or got it from a command or a file.
  const isWritten = new RegExp(`(?:(?:=>|return)[\\s(]*|[?:=&|]\\s*)${literal}`).test(source);
  const hasSyntax = SHELL_SYNTAX.test(text) || program === '[';
  const mayBeResult =
    key === 'if' || rest === undefined || /await|capture|exec|spawn|read|glob|then/i.test(source);
  if (!isWritten && (mayBeResult || text.includes('\n'))) return false;
  if (start === '#!') return true;
  if (hasSyntax)
    return (isWritten && /^(?![a-z]+ed$)[a-z./[]/.test(program)) || isProgram(attempt, program);
  const isMessage = REPORT.test(text) && !/^(?:echo|printf|touch|mkdir|rm)$/.test(program);
  // A path by itself is more often a file that the function has made.
  const isPath = program.includes('/') && !(isWritten && program.startsWith('./'));
  return !isMessage && !isPath && !EVERYDAY_WORD.test(program) && isProgram(attempt, program);
}

function isProgram({ taskRun, resolved, cwd }: StepAttempt, name: string): boolean {
  if (WELL_KNOWN.test(name)) return true;
  const { PATH = process.env.PATH ?? '' } = visibleEnv(taskRun, resolved);
  return (name.includes('/') ? [''] : PATH.split(delimiter)).some((folder) => {
    const stats = orUndefined(() => statSync(resolve(cwd, folder, name)));
    return stats?.isFile() === true && (stats.mode & 0o111) !== 0;
  });
}
