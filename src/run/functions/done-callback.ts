import { inspect } from 'node:util';
import { callbackUseOf } from '../../model/callback-style.js';
import type { CommandFunction, Context } from '../../model/context.js';
import { StepError } from '../task/ending.js';
import { unlessIdle } from './unfinished-work.js';

/** Calls a task's function. If it takes a `done` callback, as under gulp, this waits for that. */
export async function callWithCallback(call: CommandFunction, context: Context): Promise<unknown> {
  const use = callbackUseOf(call);
  if (use === undefined) return call(context);
  const takesBoth = use === 'certain' && call.length === 2;

  let outcome: { error?: unknown } | undefined;
  let wake = () => {};
  const settled = new Promise<void>((resolve) => (wake = resolve));
  let isContext = false;
  let hasEnded = false;
  const done = (error?: unknown) => {
    // The task has been reported already, so only an uncaught error can still fail the run.
    if (error && hasEnded && !context.signal.aborted) throw asError(error);
    if (!outcome?.error) outcome = { error };
    wake();
  };
  // One value serves as both, and a function that reads it as the context is not waited for.
  for (const key of Object.keys(context) as (keyof Context)[]) {
    const get = () => {
      isContext = true;
      wake();
      return context[key];
    };
    const set = (value: unknown) => Reflect.set(context, key, value);
    Object.defineProperty(done, key, { get, set, enumerable: true });
  }

  const resourcesBefore = pendingWork();
  const returned: unknown = Reflect.apply(call, undefined, takesBoth ? [context, done] : [done]);
  const hasStartedWork = pendingWork() > resourcesBefore;
  const isPromise = returned instanceof Promise;
  const value = await returned;
  await new Promise(setImmediate);
  if (use === 'certain' || (hasStartedWork && !isPromise))
    await unlessIdle(settled, context.signal);
  hasEnded = true;
  if (outcome?.error) throw asError(outcome.error);
  if (use === 'certain' && !outcome && !isContext && !isPromise) {
    throw new StepError('it takes a callback, and never called it');
  }
  return value;
}

/** Printing sets an immediate too, so those don't count. */
function pendingWork(): number {
  return process.getActiveResourcesInfo().filter((kind) => kind !== 'Immediate').length;
}

function asError(error: unknown): Error {
  return error instanceof Error ? error : new StepError(`its callback was given ${inspect(error)}`);
}
