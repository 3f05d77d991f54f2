import { PassThrough, Writable } from 'node:stream';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { colorsFor } from '../../printers/colors.js';
import { ownStream } from '../../process/output/own-streams.js';
import { platform } from '../../process/platform/index.js';
import { SHOW_CURSOR } from '../../process/terminal/terminal-state.js';
import { peekColor } from '../args/dashes.js';
import { PromptInterrupted } from './prompt-errors.js';

type Prompt<Config, Answer> = (
  config: Config,
  context: { input: PassThrough; output: Writable; signal: AbortSignal },
) => Promise<Answer>;

const ENDING_SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP', 'SIGQUIT'] as const;
const ANSWERS = new Map(Object.entries({ y: true, yes: true, n: false, no: false }));
const SIGNAL_KEYS = new Map<string, NodeJS.Signals>([
  ['\x03', 'SIGINT'],
  ['\x1a', 'SIGTSTP'],
]);
const RESUMED = Symbol('resumed');

/** Shows one of Inquirer's prompts on stderr, and restores the terminal however it ends. */
export async function ask<Config, Answer>(
  prompt: Prompt<Config, Answer>,
  config: NoInfer<Config>,
  ignoredKey?: string,
): Promise<Answer> {
  const leaving = new AbortController();
  const leave = (signal?: NodeJS.Signals) => leaving.abort(new PromptInterrupted(signal));
  const resume = () => leaving.abort(RESUMED);
  // Ctrl-D closes readline, which pauses its input and would leave the prompt pending for ever.
  const input = new PassThrough().on('pause', () => leave());
  for (const signal of ENDING_SIGNALS) process.on(signal, leave);
  process.on('SIGCONT', resume);
  const releaseKeyboard = holdKeyboard(input, ignoredKey, () => leave('SIGHUP'));
  try {
    return await prompt(config, { input, output: screen(), signal: leaving.signal });
  } catch (error) {
    const isLeft = error instanceof Error && /^(?:Exit|Abort)PromptError$/.test(error.name);
    if (!isLeft) throw error;
    if (leaving.signal.reason !== RESUMED) throw leaving.signal.reason ?? new PromptInterrupted();
  } finally {
    releaseKeyboard();
    for (const signal of ENDING_SIGNALS) process.off(signal, leave);
    process.off('SIGCONT', resume);
  }
  // The question is asked again after Ctrl-Z, because the shell has written over it.
  return ask(prompt, config, ignoredKey);
}

/** Inquirer's own `confirm` reads any stray answer, such as "q", as its default. */
export async function askYesNo(question: string, onEnter?: boolean): Promise<boolean> {
  const { input } = await import('@inquirer/prompts');
  const meaning = (text: string) =>
    text === '' ? onEnter : ANSWERS.get(text.trim().toLowerCase());
  const answer = await ask(input, {
    message: `${question} (${onEnter === true ? 'Y' : 'y'}/${onEnter === false ? 'N' : 'n'})`,
    validate: (text) => meaning(text) !== undefined || 'Answer y or n.',
    transformer: (text, { isFinal }) => (isFinal ? (meaning(text) ? 'yes' : 'no') : text),
    theme: { validationFailureMode: 'clear' },
  });
  return meaning(answer) === true;
}

/** Feeds key presses to `keys` until the returned function is called. */
function holdKeyboard(
  keys: PassThrough,
  ignoredKey: string | undefined,
  onGone: () => void,
): () => void {
  const { stdin } = process;
  let fed = Promise.resolve();
  const feed = (chunk: Buffer) => {
    // A pasted "test⏎" must filter the picker before its Enter picks, so each piece waits a turn.
    for (const piece of chunk.toString('latin1').split(/(\r\n?|[\n\t\x03\x1a])/)) {
      const signal = platform.hasJobControl ? SIGNAL_KEYS.get(piece) : undefined;
      if (signal) signalJob(signal);
      else if (piece !== ignoredKey)
        fed = fed.then(() => nextTurn()).then(() => void keys.write(piece, 'latin1'));
    }
  };
  stdin.on('error', onGone).on('end', onGone).on('data', feed).resume();
  stdin.setRawMode(true);
  return () => {
    stdin.setRawMode(false);
    stdin.off('error', onGone).off('end', onGone).off('data', feed).pause();
  };
}

/** Signals the whole process group as a terminal in normal mode does, so a calling script stops too. */
function signalJob(signal: NodeJS.Signals): void {
  process.stdin.setRawMode(false);
  void ownStream('stderr').write(SHOW_CURSOR);
  process.kill(0, signal);
}

function screen(): Writable {
  const stderr = ownStream('stderr');
  // Inquirer respects NO_COLOR, but it does not know about --no-color.
  const isPlain = colorsFor('stderr', peekColor(process.argv)).level === 0;
  const output = new Writable({
    decodeStrings: false,
    write(text: string, _encoding, done) {
      void stderr.write(isPlain ? text.replace(/\x1b\[[\d;]*m/g, '') : text);
      done();
    },
  });
  return Object.defineProperty(output, 'columns', { get: () => stderr.columns });
}
