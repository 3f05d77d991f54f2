import type { Ending } from './ending.js';
import type { TaskRun } from './task-run.js';

/** Runs a task's steps under the tracer if `--audit` wants that, and as they are otherwise. */
export async function underAudit(taskRun: TaskRun, work: () => Promise<Ending>): Promise<Ending> {
  const audit = await taskRun.run.audit?.begin(taskRun.planned);
  if (!audit) return work();
  taskRun.tracer = audit.tracer;
  let ending: Ending | undefined;
  try {
    return (ending = await work());
  } finally {
    taskRun.tracer = undefined;
    await audit.finish(ending?.status === 'success' && !taskRun.hadAllowedFailure);
  }
}
