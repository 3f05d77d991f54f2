import { UsageError } from '../../model/errors.js';
import { oneLine, printable } from '../terminal-text.js';

/** Whether every question was answered with yes. It stops at the first no. */
export async function confirmTasks(
  questions: readonly { task: string; question: string }[],
  { yes, canAsk }: { yes?: boolean; canAsk: boolean },
): Promise<boolean> {
  if (yes || questions.length === 0) return true;
  if (!canAsk) {
    throw new UsageError(
      questions.map(({ task, question }) => `"${task}" asks: ${question}`).join('\n'),
      'There is no terminal to answer at. Pass --yes to go ahead.',
    );
  }
  const { askYesNo } = await import('./prompt.js');
  for (const { task, question } of questions) {
    const message = `${oneLine(task)}: ${printable(question)}`;
    if (!(await askYesNo(message, false))) return false;
  }
  return true;
}
