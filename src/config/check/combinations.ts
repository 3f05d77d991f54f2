import type { Settings, Step } from '../../model/task.js';
import type { ConfigPath } from '../../model/shape/config-path.js';
import { STEP_KINDS } from '../../model/step-kinds.js';
import { refuseIdleService } from './script-settings.js';

const ON_HINT = 'Add "on" to the task, with a group of hosts or a user@host.';

type TaskFields = Settings & { steps?: readonly Step[]; service?: boolean; script?: unknown };

/** Refuses keys of a task that are each valid, but make no sense together. */
export function checkCombinations(task: TaskFields, at: ConfigPath): void {
  const refuse = (key: string, message: string, hint: string) =>
    at.child(key).refuseKey(message, hint);
  if ('run' in task && 'steps' in task) {
    refuse('steps', '"steps" cannot go together with "run".', 'Make the command one of the steps.');
  }
  if ('ready' in task && (!('service' in task) || task.service === false)) {
    refuse('ready', 'Only a service can be waited for.', 'Add "service": true.');
  }
  const command = ['run', 'steps'].find((key) => key in task);
  if (task.script && command) {
    refuse('script', `"script" cannot go together with "${command}".`, 'Keep one of them.');
  }
  if (task.service && task.script === false && !command) refuseIdleService(at);
  if ('batch' in task && !('on' in task)) {
    refuse('batch', '"batch" counts hosts, and this task has none.', ON_HINT);
  }
  checkInput(task, task, at);
  if (task.steps) checkSteps(task.steps, task, { hasHosts: 'on' in task, names: new Set(), at });
}

interface TaskScope {
  hasHosts: boolean;
  names: Set<string>;
  at: ConfigPath;
}

function checkSteps(steps: readonly Step[], inherited: Settings, scope: TaskScope): void {
  for (const step of steps) {
    const at = scope.at.findings.stepPaths.get(step) ?? scope.at;
    const settings = {
      interactive: step.settings.interactive ?? inherited.interactive,
      input: step.settings.input ?? inherited.input,
    };
    if (step.name !== undefined) {
      if (scope.names.has(step.name)) {
        const message = `Another step of this task is called ${JSON.stringify(step.name)}.`;
        at.child('name').refuse(message, 'Give each step a name of its own.');
      }
      scope.names.add(step.name);
    }
    const isCommand = STEP_KINDS[step.action.kind].result === 'command';
    for (const key of ['capture', 'check'] as const) {
      if (!step[key] || !settings.interactive || !isCommand) continue;
      at.child(key).refuseKey(
        `An interactive command prints straight to the terminal, so there is nothing to ${key}.`,
        'Set "interactive" to false on this step.',
      );
    }
    checkInput(step.settings, settings, at);
    checkHosts(step, scope.hasHosts, at);
    if ('steps' in step.action) checkSteps(step.action.steps, settings, scope);
  }
}

function checkInput(own: Settings, effective: Settings, at: ConfigPath): void {
  if (!effective.interactive || effective.input === undefined) return;
  if (!own.interactive && own.input === undefined) return;
  at.child(own.input === undefined ? 'interactive' : 'input').refuseKey(
    'An interactive command reads the terminal, so it cannot be given "input".',
    'Keep one of "input" and "interactive".',
  );
}

function checkHosts({ local, action: { kind } }: Step, hasHosts: boolean, at: ConfigPath): void {
  const needsHost = STEP_KINDS[kind].runsOn === 'host';
  if (needsHost && !hasHosts) {
    at.child(kind).refuseKey(`"${kind}" needs a host, and this task has none.`, ON_HINT);
  } else if (local && !hasHosts) {
    const hint = 'Leave "local" out, or add "on" to the task.';
    at.child('local').refuseKey('Every step of a task without "on" is local.', hint);
  } else if (local && needsHost) {
    at.child('local').refuseKey(`"${kind}" needs a host, so it cannot be local.`);
  }
}
