import { Writable } from 'node:stream';
import type { Exit, Launch } from '../machine.js';
import { notStarted } from '../spawn/start-fault.js';
import { onSuspend } from '../stop/suspend.js';
import { isInForeground } from '../terminal/terminal-state.js';

const END_OF_INPUT = Buffer.from([0x04]);
const JOB_CONTROL_KEYS = new Map<number, NodeJS.Signals>([
  [0x03, 'SIGINT'],
  [0x1a, 'SIGTSTP'],
]);
/** A terminal drops what a line holds beyond this. */
const LONGEST_LINE = 4095;
const END_REPEAT_MS = 250;
/** This many fit in the terminal's queue even if nobody reads them. */
const END_REPEATS = 1000;

export interface PtyInput {
  stdin?: Writable;
  disconnect: () => void;
}

/** The promise resolves when the terminal has taken the keys. */
export type Keyboard = (keys: Buffer) => Promise<void>;

export function untypableInput(stdin: Launch['stdin']): Exit | undefined {
  if (typeof stdin === 'string') return undefined;
  const lines = Buffer.from(stdin).toString('latin1').split('\n');
  return lines.some((line) => line.length > LONGEST_LINE)
    ? notStarted(`under \`pty\` a line of input can hold at most ${LONGEST_LINE} bytes`)
    : undefined;
}

/** Types a command's input into its pseudo-terminal. */
export function connectPtyInput(type: Keyboard, { stdin, interactive }: Launch): PtyInput {
  let repeater: NodeJS.Timeout | undefined;
  const keyboard = new Writable({
    write: (chunk: Buffer, _encoding, done) => void type(chunk).then(() => done()),
    // A terminal's end of input ends only one read, so it is repeated to behave like a pipe's.
    final(done) {
      let left = END_REPEATS;
      void type(END_OF_INPUT);
      repeater = setInterval(() => void (left-- > 0 && type(END_OF_INPUT)), END_REPEAT_MS).unref();
      done();
    },
  });
  if (stdin === 'inherit' && process.stdin.isTTY) {
    // In the background, touching the terminal would suspend us.
    if (isInForeground()) return { disconnect: relayKeys(keyboard, interactive === true) };
    stdin = 'ignore';
  }
  if (stdin === 'inherit' && !process.stdin.readableEnded) process.stdin.pipe(keyboard);
  else if (stdin !== 'pipe') keyboard.end(typeof stdin === 'string' ? undefined : stdin);
  return {
    stdin: stdin === 'pipe' ? keyboard : undefined,
    disconnect() {
      if (stdin === 'inherit') process.stdin.unpipe(keyboard).pause();
      keyboard.destroy();
      clearInterval(repeater);
    },
  };
}

function relayKeys(keyboard: Writable, everyKey: boolean): () => void {
  const { stdin } = process;
  const relay = (keys: Buffer) => {
    const key = everyKey ? undefined : keys.find((byte) => JOB_CONTROL_KEYS.has(byte));
    // Raw mode has turned these keys off, so do for our group what the terminal would have done.
    if (key === undefined) keyboard.write(keys);
    else process.kill(0, JOB_CONTROL_KEYS.get(key));
  };
  const ignoreHangUp = () => {};
  const suspend = () => void stdin.setRawMode(false);
  const resume = () => void (isInForeground() && stdin.setRawMode(true));
  const leaveSuspension = onSuspend({ suspend, resume });
  stdin.on('error', ignoreHangUp).setRawMode(true).on('data', relay).resume();
  return () => {
    leaveSuspension();
    stdin.off('data', relay).pause().setRawMode(false).off('error', ignoreHangUp);
  };
}
