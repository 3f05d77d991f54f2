import type { PlannedTask } from '../../model/plan.js';
import { probeTracing } from '../../process/trace/strace.js';
import { listed } from '../key/describe-changes.js';
import type { ReadOptions } from '../snapshot/snapshot.js';
import { obstacleIn, wantsTracing } from './can-trace.js';
import { type LookupContext, TracedLookup } from './traced-lookup.js';

/** Answers `--why` for a traced task. It gives undefined if the untraced rule applies. */
export async function explainTraced(
  context: LookupContext,
  task: PlannedTask,
  reading: ReadOptions,
): Promise<{ headline: string; details: string[]; isHit?: true } | undefined> {
  if (!wantsTracing(task) || obstacleIn(task) !== undefined) return undefined;
  if (context.options.force) return { headline: 'would run: --force is given.', details: [] };
  const lookup = await TracedLookup.open(context, task, reading);
  const plan = await lookup.findLocal();
  if (plan) {
    plan.entry.close();
    const stored = new Set(plan.missing.map(({ path }) => path));
    const details = listed([
      ...[...stored].map((path) => `${path} would be restored`),
      ...plan.spare.flatMap(({ path }) => (stored.has(path) ? [] : `${path} would be removed`)),
    ]);
    return { headline: 'is cached.', details, isHit: true };
  }
  if ('unavailable' in probeTracing()) return undefined;
  const details = listed(await lookup.changes());
  const isShared =
    !lookup.record.wasForced(lookup.base) && (await (await context.shared)?.has(lookup.base));
  const run = isShared ? 'would run, unless an entry in the shared cache fits' : 'would run';
  if (details.length > 0) return { headline: `${run}. Since it last ran:`, details };
  return {
    headline: `${run}: ${lookup.otherCause() ?? 'it has not been cached here yet'}.`,
    details,
  };
}
