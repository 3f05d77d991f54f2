import type { Cache, CacheOptions } from '../model/cache.js';
import { messageOf } from '../model/errors.js';
import type { Plan } from '../model/plan.js';
import type { Tracer } from '../process/machine.js';
import { CachedTask, type CacheRun } from './cached-task.js';
import { Fingerprints } from './key/fingerprints.js';
import { wantsCaching } from './key/task-dependencies.js';
import { noteLaterWrites } from './outputs/later-writes.js';
import { OtherTasks } from './outputs/other-tasks.js';
import { StateTurns } from './outputs/shared-state.js';
import { openSharedCache } from './shared/open-shared-cache.js';

export function openCache(plan: Plan, options: CacheOptions): Cache<Tracer> {
  const run: CacheRun = {
    plan,
    options,
    fingerprints: new Fingerprints(plan, options),
    shared: openSharedCache(plan.project, options.notice),
    otherTasks: new OtherTasks(plan),
    grown: new Map(),
    tracing: new Set(),
    replaying: [],
    trials: new Map(),
  };
  const turns = new StateTurns();
  return {
    async begin(task, signal) {
      const endTurn = await turns.take(task);
      run.otherTasks.noteBegin(task);
      const outcome = wantsCaching(task)
        ? await new CachedTask(run, task, signal).begin().catch((error: unknown) => {
            endTurn();
            throw error;
          })
        : undefined;
      if (outcome?.hit) {
        endTurn();
        run.otherTasks.noteEnd(task);
        return outcome;
      }
      run.otherTasks.noteStart(task);
      return {
        hit: false,
        record: outcome?.record,
        tracer: outcome?.tracer,
        async finish(succeeded) {
          run.otherTasks.noteEnd(task);
          run.fingerprints.sources.forget();
          const failure = await outcome?.finish(succeeded);
          endTurn();
          run.fingerprints.noteEnd(task, succeeded && failure === undefined);
          return failure;
        },
      };
    },

    async close(signal) {
      for (const entry of run.replaying) entry.close();
      // If this fails, the next run only warns about files that it need not.
      for (const task of run.otherTasks.settled())
        await noteLaterWrites(task, run.otherTasks).catch(() => {});
      await (await run.shared)?.close(signal);
      for (const store of run.grown.values()) {
        try {
          store.prune();
        } catch (error) {
          options.notice('warning', `The cache could not be pruned: ${messageOf(error)}.`);
        }
      }
    },
  };
}
