import { commandText } from '../shell/command-text.js';
import type { Action, Step } from '../task.js';

export { commandText, isArgv } from '../shell/command-text.js';

const LONGEST_NAME = 60;

/** A step's `name`, or else one short line of what it does. */
export function stepName(step: Step): string {
  return step.name ?? shortLine(actionText(step.action));
}

export function shortLine(text: string): string {
  const [first = '', ...rest] = text.trim().split('\n');
  const cut = rest.length > 0 || first.length > LONGEST_NAME;
  return cut ? `${first.slice(0, LONGEST_NAME).trimEnd()}…` : first;
}

/** What a step does, as far as that is known without running anything. */
export function actionText(action: Action): string {
  switch (action.kind) {
    case 'run':
      if (typeof action.command !== 'function') return commandText(action.command);
      return ['', 'run'].includes(action.command.name) ? 'function' : `${action.command.name}()`;
    case 'script':
      return action.line;
    case 'task':
      return `task ${action.name}`;
    case 'parallel':
      return 'parallel';
    case 'http':
      return typeof action.request === 'function' ? 'http' : `http ${action.request.url}`;
    case 'upload':
    case 'download':
      if (typeof action.transfer === 'function') return action.kind;
      return `${action.kind} ${action.transfer.from} to ${action.transfer.to}`;
  }
}

/** Only a folder on a host is relative. */
export function folderName(cwd: string): string {
  return cwd === '.' ? 'the login folder' : cwd;
}
