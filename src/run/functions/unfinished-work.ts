import type { EventEmitter } from 'node:events';
import { finished, Readable, Stream } from 'node:stream';
import { signalsHandled } from '../../process/stop/interrupts.js';
import { sharedListener } from '../../process/shared-listener.js';
import { signalExit } from '../../process/signals.js';
import { outcomeOfExit } from '../../process/command-outcome.js';
import { isOnlyFunction } from './function-call.js';
import { StepError } from '../task/ending.js';
import { onAbort } from '../stopping.js';

const POLL_MS = 2;

export const onNothingLeftToDo = sharedListener('beforeExit');

interface NodeChild extends EventEmitter {
  spawnfile: string;
  exitCode: number | null;
  signalCode: NodeJS.Signals | null;
}

/**
 * Calls a task's function, and waits for what Node.js by itself would have finished: a stream or a
 * child process that it returns, as for gulp, and file operations that it did not await.
 */
export async function callToTheEnd(call: () => unknown, signal: AbortSignal): Promise<unknown> {
  const requestsBefore = fileRequests();
  const returned = await call();
  if (returned instanceof Stream) await unlessIdle(endOfStream(returned), signal);
  else if (isNodeChild(returned)) await unlessIdle(endOfChild(returned), signal);
  // A stream that the function created opens its file only in the next turn of the event loop.
  else await new Promise(setImmediate);
  // Node.js doesn't say who made a file request, and another function's may never end.
  while (!signal.aborted && isOnlyFunction() && fileRequests() > requestsBefore) {
    await new Promise((resolve) => setTimeout(resolve, POLL_MS));
  }
  return returned;
}

/** Tells whether a child that the engine did not start still keeps Node.js alive after a run. */
export async function hasUnawaitedChild(): Promise<boolean> {
  const isListed = () => process.getActiveResourcesInfo().includes('ProcessWrap');
  // A child that has just ended stays listed until the event loop has closed it.
  if (isListed()) await signalsHandled();
  return isListed();
}

function fileRequests(): number {
  return process.getActiveResourcesInfo().filter((kind) => /^(?:FS|Close)Req/.test(kind)).length;
}

async function endOfStream(stream: Stream): Promise<void> {
  // The standard streams never end, and `pipe` may return one of them.
  if (stream === process.stdout || stream === process.stderr || stream === process.stdin) return;
  if (stream instanceof Readable && stream.readableFlowing === null) stream.resume();
  await new Promise<void>((resolve, reject) =>
    finished(stream as Readable, (error) => (error ? reject(error) : resolve())),
  );
}

function isNodeChild(value: unknown): value is NodeChild {
  return typeof value === 'object' && value !== null && 'spawnfile' in value && 'once' in value;
}

async function endOfChild(child: NodeChild): Promise<void> {
  if (child.exitCode === null && child.signalCode === null) {
    await new Promise((resolve, reject) => child.once('close', resolve).once('error', reject));
  }
  const exit = child.signalCode ? signalExit(child.signalCode) : { exitCode: child.exitCode ?? 1 };
  const { message, exitCode } = outcomeOfExit(exit);
  if (message !== undefined) throw new StepError(`${child.spawnfile} ${message}`, exitCode);
}

/** Stops waiting when the event loop is empty, as it is if the work was unreferenced. */
export function unlessIdle(work: Promise<void>, signal: AbortSignal): Promise<void> {
  const undo: (() => void)[] = [];
  const idle = new Promise<void>((resolve) =>
    undo.push(onNothingLeftToDo(resolve), onAbort(signal, resolve)),
  );
  return Promise.race([work, idle]).finally(() => undo.forEach((step) => step()));
}
