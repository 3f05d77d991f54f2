import { AsyncLocalStorage } from 'node:async_hooks';
import type { Commands } from '../model/command.js';
import type { Sink } from '../process/engine-options.js';
import { divertPrinting } from '../process/own-streams.js';
import { StepError } from './ending.js';

/** What a function of the config finds around itself, however deep its calls go. */
export interface Ambient {
  /** Takes what it prints. Absent once it has ended. */
  print?: Sink;
  /** The library's functions, bound to its task. */
  commands: () => Commands;
}

const storage = new AsyncLocalStorage<Ambient>();
let running = 0;
let restore = () => {};

export function currentAmbient(): Ambient | undefined {
  return storage.getStore();
}

/** Calls a function of the config. `leave` is called when it has ended, or is given up on. */
export function enterAmbient<Result>(
  ambient: Ambient,
  call: () => Result,
): { result: Promise<Awaited<Result>>; leave: () => void } {
  if (running++ === 0) restore = intercept();
  return {
    result: new Promise((resolve) => resolve(storage.run(ambient, call) as Awaited<Result>)),
    leave() {
      ambient.print = undefined;
      if (--running === 0) restore();
    },
  };
}

function intercept(): () => void {
  const undivert = divertPrinting((stream, chunk) => {
    const print = currentAmbient()?.print;
    void print?.(stream, chunk);
    return print !== undefined;
  });
  const exit = Reflect.get(process, 'exit');
  // A function that ended the process would skip the clean-up, and could pass for a success.
  process.exit = (code) => {
    if (!currentAmbient()?.print) return exit.call(process, code);
    throw new StepError(
      `it called process.exit(${code ?? ''}): return, or throw to fail`,
      Number(code) || 1,
    );
  };
  return () => {
    undivert();
    process.exit = exit;
  };
}
