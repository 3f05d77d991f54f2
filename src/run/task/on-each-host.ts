import { hostLabel } from '../../model/host.js';
import type { Ending, HostReport, StepReport, TaskReport } from '../../model/report.js';
import { endTask, stoppedBy, skipped, SUCCESS, worstOf } from './ending.js';
import type { TaskRun, RunControl } from './task-run.js';
import type { ResolvedSettings } from './resolved-settings.js';

type RunOnHost = (
  taskRun: TaskRun,
  control: RunControl,
  resolved: ResolvedSettings,
) => Promise<TaskReport>;

/** Runs a task on its hosts, a batch at a time. After a failure no new batch starts. */
export async function onEachHost(
  whole: TaskRun,
  control: RunControl,
  resolved: ResolvedSettings,
  runOnHost: RunOnHost,
): Promise<Ending> {
  const { run, planned } = whole;
  const { hosts = [], task } = planned;
  const batch = task.batch ?? hosts.length;
  const alone = control.alone && Math.min(batch, hosts.length) === 1;
  const reports: HostReport[] = [];
  const allSteps: StepReport[] = [];
  for (let from = 0; from < hosts.length; from += batch) {
    const broken = reports.find(({ status }) => status === 'failed');
    const runs = hosts.slice(from, from + batch).map(async (host) => {
      const label = hostLabel(host);
      const taskRun: TaskRun = {
        ...whole,
        ref: { ...whole.ref, host: label, parent: whole.ref },
        started: new Set(),
        host: { label, engine: await run.hostEngine(host) },
      };
      const { steps, ...report } = await runUnlessBlocked(taskRun, broken);
      const { status, exitCode, startMs, durationMs, tries, reason, failure, allowed } = report;
      const outcome = { status, exitCode, startMs, durationMs, tries, reason, failure, allowed };
      return { steps, report: { host: label, ...outcome } };
    });
    for (const { steps, report } of await Promise.all(runs)) {
      reports.push(report);
      allSteps.push(...steps);
    }
  }
  const worst = worstOf(reports);
  const ending = worst === SUCCESS ? (reports.find(({ allowed }) => allowed) ?? worst) : worst;
  const tries = Math.max(...reports.map((report) => report.tries));
  return { ...ending, exitCode: undefined, tries, steps: allSteps, hosts: reports };

  async function runUnlessBlocked(taskRun: TaskRun, broken?: HostReport): Promise<TaskReport> {
    if (broken) return endTask(taskRun, skipped(`${broken.host} failed`));
    if (control.signal.aborted)
      return endTask(taskRun, stoppedBy(taskRun, undefined, control.signal));
    return runOnHost(taskRun, { ...control, alone }, { ...resolved, remote: true, cwd: undefined });
  }
}
