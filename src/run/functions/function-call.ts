import { AsyncLocalStorage } from 'node:async_hooks';
import type { Commands } from '../../model/command.js';
import { divertPrinting } from '../../process/output/divert-printing.js';
import type { Sink } from '../../process/engine-options.js';
import { StepError } from '../task/ending.js';

/** One call of a config's function. All code that it calls can find it, however deep. */
export interface FunctionCall {
  /** Receives what the function prints, even after it has ended. An interactive one has none. */
  print: Sink | undefined;
  /** Returns the library's functions, bound to the function's task. */
  commands: () => Commands;
  /** Collects failures that the function did not throw, such as unhandled rejections. */
  errors: unknown[];
}

const storage = new AsyncLocalStorage<FunctionCall>();
const running = new Set<FunctionCall>();
let holders = 0;
let restore = () => {};
let ownExitCode: typeof process.exitCode;

export function currentFunctionCall(): FunctionCall | undefined {
  return storage.getStore();
}

export function isOnlyFunction(): boolean {
  return running.size === 1;
}

/** Calls a config's function. The caller calls `leave` when it has ended or been abandoned. */
export function beginFunctionCall<Result>(
  functionCall: FunctionCall,
  call: () => Result,
): { result: Promise<Awaited<Result>>; leave: () => void } {
  if (running.size === 0) ownExitCode = process.exitCode;
  running.add(functionCall);
  return {
    result: new Promise((resolve) => resolve(storage.run(functionCall, call) as Awaited<Result>)),
    leave() {
      blameForExitCode();
      running.delete(functionCall);
    },
  };
}

/** Node.js can't tell who set `process.exitCode`, so every running function fails. */
function blameForExitCode(): void {
  const { exitCode } = process;
  if (!exitCode || exitCode === ownExitCode) return;
  const error = new StepError(
    `process.exitCode was set to ${exitCode} while it ran`,
    failing(exitCode),
  );
  for (const { errors } of running) errors.push(error);
  process.exitCode = ownExitCode;
}

/** The system keeps only the last byte of an exit code, and that must not be 0. */
function failing(exitCode: unknown): number {
  return Number(exitCode) & 0xff || 1;
}

/** Keeps the output, exits and rejections of functions inside their tasks. Returns the undo. */
export function confineFunctions(): () => void {
  if (holders++ === 0) restore = intercept();
  return () => {
    if (--holders === 0) restore();
  };
}

function intercept(): () => void {
  const undivert = divertPrinting((stream, chunk) => {
    const print = currentFunctionCall()?.print;
    void print?.(stream, chunk);
    return print !== undefined;
  });
  const exit = Reflect.get(process, 'exit');
  // A function that ended the process would skip the clean-up, and could pass for a success.
  process.exit = (code) => {
    const functionCall = currentFunctionCall();
    if (!functionCall) return exit.call(process, code);
    const message = `it called process.exit(${code ?? ''}): return, or throw to fail`;
    const error = new StepError(message, failing(code));
    functionCall.errors.push(error);
    throw error;
  };
  const unhandled = (error: unknown) => {
    const functionCall = currentFunctionCall();
    if (functionCall && running.has(functionCall)) functionCall.errors.push(error);
    else if (process.listenerCount('unhandledRejection') === 1) throw error;
  };
  process.on('unhandledRejection', unhandled);
  return () => {
    undivert();
    process.exit = exit;
    process.off('unhandledRejection', unhandled);
  };
}
