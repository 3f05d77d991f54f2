import { type ActionOf, STEP_KINDS, type StepKind } from '../step-kinds.js';
import type { Step } from '../task.js';

const LONGEST_NAME = 60;

/** Returns the step's `name`, or else one short line that says what it does. */
export function stepName(step: Step): string {
  return step.name ?? shortLine(actionText(step.action));
}

export function shortLine(text: string): string {
  const [first = '', ...rest] = text.trim().split('\n');
  const cut = rest.length > 0 || first.length > LONGEST_NAME;
  return cut ? `${first.slice(0, LONGEST_NAME).trimEnd()}…` : first;
}

export function actionText<Kind extends StepKind>(action: ActionOf<Kind>): string {
  return STEP_KINDS[action.kind].describe(action);
}

/** Names a folder for messages. Only a folder on a host can be relative. */
export function folderName(cwd: string): string {
  return cwd === '.' ? 'the login folder' : cwd;
}
