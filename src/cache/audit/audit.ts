import type { Audit, CacheOptions } from '../../model/cache.js';
import { messageOf, UsageError } from '../../model/errors.js';
import { isGroup, type Plan, type PlannedTask } from '../../model/plan.js';
import { counted } from '../../model/text/words.js';
import type { Tracer } from '../../process/machine.js';
import { probeTracing } from '../../process/trace/strace.js';
import { Trace } from '../../process/trace/trace.js';
import { usesAllSources } from '../inputs/task-inputs.js';
import { Fingerprints } from '../key/fingerprints.js';
import { obstacleIn } from '../traced/can-trace.js';
import { noteDeclared } from './undeclared-files.js';

/** Throws a `UsageError` if nothing can be traced here. */
export function openAudit(plan: Plan, options: CacheOptions): Audit<Tracer> {
  const tracing = probeTracing();
  if ('unavailable' in tracing)
    throw new UsageError(`--audit needs tracing. ${tracing.unavailable}`);
  // A task may run more than once, and each finding is told only once.
  const findings = new Set<string>();
  const audited = new Set<PlannedTask>();

  return {
    async begin(task) {
      if (!declaresInputs(task)) return undefined;
      audited.add(task);
      const giveUp = (reason: string) =>
        void findings.add(`${task.name} could not be audited, because ${reason}.`);
      const obstacle = obstacleIn(task);
      if (obstacle !== undefined) return giveUp(obstacle);
      const compare = await noteDeclared(task, new Fingerprints(plan, options)).catch(
        (error: unknown) => giveUp(messageOf(error)),
      );
      if (!compare) return undefined;
      const trace = new Trace(tracing.strace);
      return {
        tracer: trace,
        async finish(succeeded) {
          try {
            const { paths, problems } = await trace.result();
            if (problems[0]) return giveUp(`its trace is incomplete: ${problems[0].reason}`);
            const { read, written } = await compare(paths);
            for (const path of read)
              findings.add(`${task.name} read ${path}, which is not among its inputs.`);
            for (const path of written)
              findings.add(`${task.name} wrote ${path}, which is not among its outputs.`);
            if (!succeeded) giveUp('it did not succeed');
          } catch (error) {
            giveUp(messageOf(error));
          }
        },
      };
    },

    report() {
      for (const finding of findings) options.notice('error', finding);
      if (findings.size > 0) return false;
      const tasks = counted(audited.size, 'task');
      if (audited.size > 0)
        options.notice('info', `The audit of ${tasks} found no undeclared file.`);
      else
        options.notice(
          'warning',
          'Nothing was audited: no task that ran depends on a list of inputs.',
        );
      return true;
    },
  };
}

/** Under `cache: true`, `inputs` only adds to what the runner finds by itself. */
function declaresInputs(planned: PlannedTask): boolean {
  const { inputs, service, on } = planned.task;
  if (service || on !== undefined || isGroup(planned)) return false;
  return inputs !== undefined && !usesAllSources(planned);
}
