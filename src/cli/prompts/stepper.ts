import { folderName } from '../../model/text/describe.js';
import { UsageError } from '../../model/errors.js';
import { onInterrupt } from '../../process/stop/interrupts.js';
import { ownStream } from '../../process/output/own-streams.js';
import type { CommandPreview, RunOptions } from '../../run/options.js';
import { canAsk } from './can-ask.js';
import { indent, oneLine, printable } from '../terminal-text.js';
import { PromptInterrupted } from './prompt-errors.js';
import { ask } from './prompt.js';

const CHOICES = [
  { value: 'run', name: 'Run' },
  { value: 'skip', name: 'Skip' },
  { value: 'rest', name: 'Run the rest without asking' },
  { value: 'stop', name: 'Stop' },
] as const;
type Choice = (typeof CHOICES)[number]['value'];

/** Asks before each command, for `--step`. The caller must hold the terminal while it asks. */
export function createStepper(): RunOptions['beforeCommand'] {
  if (!canAsk()) {
    throw new UsageError(
      '--step needs a terminal to ask at.',
      'To see the commands without running them, use --dry-run.',
    );
  }
  let runsTheRest = false;
  let listening: unknown;
  return async (command) => {
    // A signal other than SIGINT comes from another program, so clean-up must not wait for a user.
    listening ??= onInterrupt({ interrupted: (signal) => (runsTheRest ||= signal !== 'SIGINT') });
    if (runsTheRest) return 'run';
    const answer = await askAbout(command);
    runsTheRest ||= answer === 'rest';
    return answer === 'rest' ? 'run' : answer;
  };
}

async function askAbout({ task, step, line, cwd, host }: CommandPreview): Promise<Choice> {
  const { select } = await import('@inquirer/prompts');
  const isNamed = step !== task && !line.trim().startsWith(step.replace(/…$/, ''));
  const place = [host && `on ${host}`, cwd && `in ${folderName(cwd)}`].filter(Boolean).join(' ');
  const title = oneLine(`Next: ${isNamed ? `${task} › ${step}` : task} (${place})`);
  // The command is printed before the prompt, which can't redraw text taller than the window.
  const command = indent(printable(line).trimEnd().split('\n')).join('\n');
  await ownStream('stderr').write(`\n${title}\n${command}\n`);
  try {
    return await ask(select<Choice>, { message: 'Run it?', choices: CHOICES });
  } catch (error) {
    // The run receives the signal too, and it must still run its clean-up steps.
    if (error instanceof PromptInterrupted) return 'stop';
    throw error;
  }
}
