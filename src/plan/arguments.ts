import type { ProcessCommand } from '../model/command.js';
import type { Command } from '../model/context.js';
import { isArgv } from '../model/shell/command-text.js';
import { UsageError } from '../model/errors.js';
import { REMOTE_SHELL } from '../model/host.js';
import type { PlannedTask } from '../model/plan.js';
import { quote, quoteCmdWord, quoteWord } from '../model/shell/quote.js';
import { hasShebang } from '../model/shell/shebang.js';
import { scanShell } from '../model/shell/shell-scan.js';
import { renderShellLine } from '../model/shell/shell-template.js';
import { allSteps, type Step } from '../model/task.js';
import { platform } from '../process/platform/index.js';
import { dialectOf } from '../process/platform/invocation.js';

const ALL_ARGUMENTS = /\$\{?[@*]/g;
const ANY_ARGUMENT = /\$\{?[@*1-9]/g;
const WORD = String.raw`(?:'[^']*'|"(?:\\.|[^"\\])*"|\$\(.*\)|\\.|[^\s'"\\])`;
/** Matches leading assignments and redirections. The word after them would be run as a command. */
const PREFIX = new RegExp(String.raw`^(?:(?:\w+=|\d*[<>]+[&|]?\s*)${WORD}*\s*)*`, 's');
const NO_PROGRAM =
  /^(?:$|[(){}]|(?:fi|done|esac|then|else|do|!|exec|eval|time|\[\[.*)$|(?:fi|done|esac)[\s<>])/s;

/** Gives the arguments to the named tasks, and returns a warning for each that can't use them. */
export function giveArguments(named: readonly PlannedTask[], args: readonly string[]): string[] {
  if (args.length === 0) return [];
  // The root's script may have given some already, as in `turbo run lint -- --fix`.
  for (const planned of named) planned.args = [...planned.args, ...args];
  const unable = named
    .filter((planned) => !receivesArguments(planned))
    .map(({ name }) => `"${name}"`);
  if (unable.length > 0 && unable.length === named.length) {
    throw new UsageError(
      `Nothing in ${unable.slice(0, 5).join(', ')} can receive the arguments ${quote(args)}.`,
      'Put "$@" where they belong in a shell line, or read `args` in a function.',
    );
  }
  return unable.map(
    (name) => `${name} can't receive the arguments after --, and runs without them.`,
  );
}

/** Returns a step's command, with the task's arguments appended if they belong there. */
export function commandWithArguments(planned: PlannedTask, step: Step): Command | undefined {
  const { action } = step;
  if (action.kind === 'script') return appended(planned, step, action.line) ?? action.line;
  if (action.kind !== 'run') return undefined;
  const { command } = action;
  return typeof command === 'function' ? command : (appended(planned, step, command) ?? command);
}

function receivesArguments(planned: PlannedTask): boolean {
  const { steps, settings, controls } = planned.task;
  // Most conditions ignore the arguments, so only one that mentions `args` counts as using them.
  const readsArguments = (test: unknown) =>
    typeof test === 'function' && /\bargs\b/.test(String(test));
  const hasFunction = (...values: unknown[]) => values.some((value) => typeof value === 'function');
  const receives = (step: Step) => {
    const { action } = step;
    if (hasFunction(...Object.values<unknown>(action), step.settings.cwd, step.settings.env))
      return true;
    if (readsArguments(step.controls.if)) return true;
    if (action.kind === 'script') return appended(planned, step, action.line) !== undefined;
    if (action.kind !== 'run' || typeof action.command === 'function') return false;
    if (appended(planned, step, action.command) !== undefined) return true;
    const text = isArgv(action.command) ? '' : action.command.toString();
    return hasShebang(text) || expands(text, ANY_ARGUMENT);
  };
  return (
    hasFunction(settings.cwd, settings.env) ||
    readsArguments(controls.if) ||
    allSteps(steps).some(receives)
  );
}

function appended(
  { args, project, task }: PlannedTask,
  { implicit, action }: Step,
  command: ProcessCommand,
): ProcessCommand | undefined {
  if (args.length === 0 || !implicit) return undefined;
  if (isArgv(command)) return [...command, ...args];
  const isScript = action.kind === 'script';
  const own = task.settings.shell ?? (task.on === undefined ? project.shell : REMOTE_SHELL);
  const dialect = dialectOf((isScript ? undefined : own) ?? platform.defaultShell);
  if (dialect === 'unknown') return undefined;
  const text = renderShellLine(command, dialect);
  const line = isScript ? text.replace(/\n\s*$/, '') : text.trim();
  // npm appends arguments to any script, and does not pass them as "$@".
  if (!isScript && (line.includes('\n') || expands(line, ALL_ARGUMENTS))) return undefined;
  if (dialect === 'cmd') return [line, ...args.map(quoteCmdWord)].join(' ');
  if (!endsInSimpleCommand(line.trim())) return undefined;
  return [line, ...args.map((word) => quoteWord(word))].join(' ');
}

function endsInSimpleCommand(line: string): boolean {
  const { open, inComment, inHereDocument, escaping, lastCommandAt } = scanShell(`${line} `);
  const awaitsDocument = scanShell(`${line}\n`).inHereDocument;
  if (open.length > 0 || inComment || inHereDocument || awaitsDocument || escaping) return false;
  if (/(?:[<>]|[<>][&|]|(?<!\\)(?:\\\\)*\\)$/.test(line)) return false;
  return !NO_PROGRAM.test(line.slice(lastCommandAt).trim().replace(PREFIX, ''));
}

/** Tells whether the shell would expand a match. It doesn't in single quotes or a comment. */
function expands(line: string, pattern: RegExp): boolean {
  return [...line.matchAll(pattern)].some(({ index }) => {
    const { open, inComment, escaping } = scanShell(line.slice(0, index));
    return !inComment && !escaping && !open.at(-1)?.endsWith("'");
  });
}
