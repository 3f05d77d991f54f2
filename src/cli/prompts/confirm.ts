import { UsageError } from '../../model/errors.js';
import type { Question } from '../../wiring/check-plan.js';
import { oneLine, printable } from '../terminal-text.js';
import { canAsk } from './can-ask.js';
import { NotConfirmed } from './prompt-errors.js';

/** Asks the questions in turn, and throws `NotConfirmed` at the first no. */
export async function confirmTasks(questions: readonly Question[]): Promise<void> {
  if (!canAsk()) {
    throw new UsageError(
      questions.map(({ task, question }) => `"${task}" asks: ${question}`).join('\n'),
      'There is no terminal to answer at. Pass --yes to go ahead.',
    );
  }
  const { askYesNo } = await import('./prompt.js');
  for (const { task, question } of questions) {
    const message = `${oneLine(task)}: ${printable(question)}`;
    if (!(await askYesNo(message, false))) throw new NotConfirmed();
  }
}
