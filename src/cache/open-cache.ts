import type { Cache, CacheOptions } from '../model/cache.js';
import { messageOf } from '../model/errors.js';
import type { Plan } from '../model/plan.js';
import { CachedTask, type CacheRun } from './cached-task.js';
import { Fingerprints } from './key/fingerprints.js';
import { wantsCaching } from './key/task-dependencies.js';
import { openSharedCache } from './shared/open-shared-cache.js';

export function openCache(plan: Plan, options: CacheOptions): Cache {
  const run: CacheRun = {
    plan,
    options,
    fingerprints: new Fingerprints(plan, options.surroundings),
    shared: openSharedCache(plan.project, options.notice),
    grown: new Map(),
    replaying: [],
  };
  return {
    async begin(task, signal) {
      const outcome = wantsCaching(task)
        ? await new CachedTask(run, task, signal).begin()
        : undefined;
      if (outcome?.hit) return outcome;
      return {
        hit: false,
        record: outcome?.record,
        async finish(succeeded) {
          run.fingerprints.noteEnd(task, succeeded);
          await outcome?.finish(succeeded);
        },
      };
    },

    async close(signal) {
      for (const entry of run.replaying) entry.close();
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
