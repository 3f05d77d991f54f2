import type { ConfigPath } from '../../model/shape/config-path.js';
import type { ScriptRules } from '../../model/scripts.js';
import type { Task } from '../../model/task.js';
import { didYouMean } from '../../model/text/nearest-name.js';

/** These words may stand before a program in a script, as in `CI=1 npx --yes taskrunner`. */
const LAUNCHER = String.raw`(?:\w+=\S*|-\S*|npx|pnpx|bunx|npm exec|pnpm|yarn|bun|node|exec|env|cross-env|dotenv)\s+`;
/** The command has two names, and `run` after a package manager is that manager's own word. */
const RUNNER = String.raw`(?:(?:\S*/)?taskrunner(?:\.cjs|@\S+)?|(?<!(?:pnpm|yarn|bun)(?:\s+-\S*)*\s+)(?:\S*\.bin/)?run)`;
const CALLS_RUNNER = new RegExp(
  String.raw`(?:^|[\n;&|(])\s*(?:${LAUNCHER})*${RUNNER}(?![^\s;&|)])`,
);

/** Gives a task without steps the script that its `script` key names, or its settings imply. */
export function withScript(
  task: Task,
  scripts: ReadonlyMap<string, Task>,
  at: ConfigPath,
  rules?: ScriptRules,
): Task {
  if (task.script === false) return task;
  const isImplied = task.inputs || task.outputs || task.cache !== undefined || task.service;
  if (task.script === undefined && !isImplied) return task;
  const name = typeof task.script === 'string' ? task.script : task.name;
  const script = scripts.get(name);
  const line = script && lineOf(script);
  const calls = rules?.hasOwnRun ? withoutYarnRun(line ?? '', name) : (line ?? '');
  if (script && (task.script || !CALLS_RUNNER.test(calls))) {
    if (task.on === undefined) return { ...task, steps: script.steps, warning: shellWarning(task) };
    at.child('on').refuseKey(
      `This task would run the script "${name}", and a script can't run on a host.`,
      'Give the task a "run" or "steps".',
    );
  } else if (task.script) {
    const hint = didYouMean(name, scripts.keys()) ?? 'A command goes in "run".';
    at.child('script').refuse(`package.json has no script ${JSON.stringify(name)}.`, hint);
  } else if (task.service) refuseIdleService(at);
  return { ...task, warning: idleWarning(task, line) };
}

export function refuseIdleService(at: ConfigPath): void {
  const hint = 'Add "run", "steps" or "script".';
  at.child('service').refuseKey('This service has nothing to run.', hint);
}

/** Yarn's `run` starts another script, unless it names the very script that it stands in. */
function withoutYarnRun(line: string, script: string): string {
  return line.replace(
    /\brun((?:\s+-\S+)*)\s+([^\s;&|)]+)/g,
    (whole, flags: string, word: string) =>
      word === script && !/ -(?:[TB]|-top-level|-binaries-only)/.test(flags) ? whole : 'true',
  );
}

function lineOf({ steps }: Task): string | undefined {
  const action = steps.find(({ implicit }) => implicit)?.action;
  return action?.kind === 'script' ? action.line : undefined;
}

function shellWarning({ name, settings, controls, ready }: Task): string | undefined {
  const key = (['shell', 'pipefail'] as const).find((one) => settings[one]);
  if (!key || controls.if !== undefined || ready?.kind === 'command') return undefined;
  return `"${key}" has no effect on ${name}, because a script keeps its package manager's shell. Move its command to "run".`;
}

/** A group may have `inputs`, which count for the tasks that need it. That alone is no mistake. */
function idleWarning({ name, needs, outputs }: Task, line: string | undefined): string | undefined {
  const hasOwnNeeds = needs.some((need) => !need.startsWith('^'));
  const orGroup = 'If it is meant as a group, add "script": false.';
  if (line === undefined) {
    return outputs?.length && !hasOwnNeeds
      ? `${name} has outputs but runs nothing: it has no "run", and package.json has no script "${name}". ${orGroup}`
      : undefined;
  }
  const onlyCallsTask = !/[\n;&|]/.test(line.trim()) && line.split(/\s+/).includes(name);
  if (onlyCallsTask && hasOwnNeeds) return undefined;
  const fix = onlyCallsTask ? 'Add "run".' : 'Add "run", or "script": true to run that script.';
  return `${name} runs no command: it has no "run", and the script "${name}" was left out because it calls taskrunner. ${fix} ${orGroup}`;
}
