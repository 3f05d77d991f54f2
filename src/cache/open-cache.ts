import type { Cache, CacheOptions } from '../model/cache.js';
import { messageOf } from '../model/errors.js';
import type { Plan } from '../model/plan.js';
import { CachedTask, type CacheRun } from './cached-task.js';
import { Fingerprints } from './key/fingerprints.js';
import { wantsCaching } from './key/task-dependencies.js';
import { noteLaterWrites } from './outputs/later-writes.js';
import { OtherTasks } from './outputs/other-tasks.js';
import { openSharedCache } from './shared/open-shared-cache.js';

export function openCache(plan: Plan, options: CacheOptions): Cache {
  const run: CacheRun = {
    plan,
    options,
    fingerprints: new Fingerprints(plan, options.surroundings),
    shared: openSharedCache(plan.project, options.notice),
    otherTasks: new OtherTasks(plan),
    grown: new Map(),
    replaying: [],
  };
  return {
    async begin(task, signal) {
      const outcome = wantsCaching(task)
        ? await new CachedTask(run, task, signal).begin()
        : undefined;
      if (outcome?.hit) {
        run.otherTasks.noteEnd(task);
        return outcome;
      }
      run.otherTasks.noteStart(task);
      return {
        hit: false,
        record: outcome?.record,
        async finish(succeeded) {
          run.otherTasks.noteEnd(task);
          const failure = await outcome?.finish(succeeded);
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
