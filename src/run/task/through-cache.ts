import type { CacheHit } from '../../model/cache.js';
import type { OutputMode } from '../../model/command.js';
import type { StepRef } from '../../model/events.js';
import { type Ending, outcomeOf, thrown } from './ending.js';
import type { Frame, Scope } from './frame.js';
import { HOME, type Place } from './place.js';
import { StepOutput } from '../step/step-output.js';
import { asideRef } from '../step/step-ref.js';
import { settle } from './tries.js';

/** Does a task's work unless the cache has it, and offers the cache what came of it. */
export async function throughCache(
  frame: Frame,
  scope: Scope,
  { outer, place, isResumed }: { outer: Place; place: Place; isResumed: boolean },
  work: () => Promise<Ending>,
): Promise<Ending> {
  const { run, planned, watchOutput } = frame;
  // What a caller hands down is not in the key.
  const isAltered =
    outer.remote ||
    outer.cwd !== undefined ||
    outer.input !== undefined ||
    outer.okExitCodes !== undefined ||
    outer.stepEnv.length > 0 ||
    Object.keys(frame.vars).length > 0;
  // On a miss the cache clears the outputs, which a resumed task has made a part of.
  if (!run.cache || isAltered || isResumed) return work();
  run.places.set(planned, { frame, place });
  let entry;
  try {
    entry = await run.cache.begin(planned, scope.signal);
    if (entry.hit) return await replay(frame, scope, entry);
  } catch (error) {
    return settle(frame, thrown(frame, undefined, scope.signal, error), {}, scope);
  }
  const { record } = entry;
  if (record) {
    frame.watchOutput = (output) => {
      record(output);
      watchOutput?.(output);
    };
  }
  let ending: Ending | undefined;
  try {
    return (ending = await work());
  } finally {
    frame.watchOutput = watchOutput;
    const succeeded = ending?.status === 'success' && !frame.blemished;
    const isAtWork = record !== undefined && frame.leftDaemon === true;
    if (succeeded && isAtWork)
      run.notice(
        'warning',
        `${planned.name} was not cached: a background process that it started still holds its output.`,
      );
    await entry.finish(succeeded && !isAtWork);
  }
}

/** Prints a hit's output as its steps would have. */
async function replay(frame: Frame, scope: Scope, { output }: CacheHit): Promise<Ending> {
  const { run } = frame;
  let open:
    { mode?: OutputMode; step: StepRef; source: ReturnType<StepOutput['open']> } | undefined;
  const close = () => {
    if (!open) return;
    open.source.end();
    const report = { name: open.step.name, ...outcomeOf(run, { status: 'cached' }) };
    void run.emit({ type: 'step-end', step: open.step, report });
  };
  for await (const { stream, chunk, mode } of output) {
    if (scope.signal.aborted) break;
    if (!open || open.mode !== mode) {
      close();
      const step = asideRef(frame, 'cached output', HOME, scope, mode);
      void run.emit({ type: 'step-start', step });
      open = { mode, step, source: new StepOutput(frame, step, {}, () => {}).open() };
    }
    await open.source.sink(stream, chunk);
  }
  close();
  return { status: 'cached' };
}
