import { UsageError } from '../model/errors.js';
import { ownStream } from '../process/own-streams.js';
import { canAsk } from './can-ask.js';
import { indent, oneLine, printable } from './layout.js';
import { ask } from './prompt.js';

export interface NextCommand {
  task: string;
  step: string;
  line: string;
  cwd: string;
  host?: string;
}

export type Stepper = (command: NextCommand) => Promise<'run' | 'skip' | 'stop'>;

const CHOICES = [
  { value: 'run', name: 'Run' },
  { value: 'skip', name: 'Skip' },
  { value: 'rest', name: 'Run the rest without asking' },
  { value: 'stop', name: 'Stop' },
] as const;

/** Asks before each command, for `--step`. The caller must hold the terminal while it asks. */
export function createStepper(): Stepper {
  if (!canAsk()) {
    throw new UsageError(
      '--step needs a terminal to ask at.',
      'To see the commands without running them, use --dry-run.',
    );
  }
  let runsTheRest = false;
  return async ({ task, step, line, cwd, host }) => {
    if (runsTheRest) return 'run';
    const { select } = await import('@inquirer/prompts');
    const title = [task, line].includes(step) ? task : `${task} › ${step}`;
    const place = [host && `on ${host}`, cwd && `in ${cwd}`].filter(Boolean).join(' ');
    // Outside the prompt, which can't redraw a script that is taller than the window.
    const command = indent(printable(line).trimEnd().split('\n')).join('\n');
    await ownStream('stderr').write(`\n${oneLine(`Next: ${title} ${place}`)}\n${command}\n`);
    const answer = await ask(select<(typeof CHOICES)[number]['value']>, {
      message: 'Run it?',
      choices: CHOICES,
    });
    runsTheRest = answer === 'rest';
    return answer === 'rest' ? 'run' : answer;
  };
}
