import { hostLabel } from '../../model/host.js';
import type { HostReport, TaskReport } from '../../model/report.js';
import { stoppedBy, skipped, SUCCESS, worstOf } from './ending.js';
import type { TaskRun, RunControl } from './task-run.js';
import type { ResolvedSettings } from './resolved-settings.js';
import { endTask } from './task-frame.js';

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
) {
  const { run, planned } = whole;
  const { hosts = [], task } = planned;
  const batch = task.batch ?? hosts.length;
  const alone = control.alone && Math.min(batch, hosts.length) === 1;
  const reports: TaskReport[] = [];
  const onHosts: HostReport[] = [];
  for (let from = 0; from < hosts.length; from += batch) {
    const broken = onHosts.find(({ status }) => status === 'failed');
    const runs = hosts.slice(from, from + batch).map(async (host) => {
      const label = hostLabel(host);
      const ref = { ...whole.ref, host: label, parent: whole.ref };
      const taskRun: TaskRun = {
        ...whole,
        ref,
        started: new Set(),
        host: { label, engine: await run.hostEngine(host) },
      };
      if (broken) return endTask(taskRun, skipped(`${broken.host} failed`));
      if (control.signal.aborted)
        return endTask(taskRun, stoppedBy(taskRun, undefined, control.signal));
      return runOnHost(
        taskRun,
        { ...control, alone },
        { ...resolved, remote: true, cwd: undefined },
      );
    });
    for (const [index, report] of (await Promise.all(runs)).entries()) {
      const host = hosts[from + index];
      reports.push(report);
      if (host) onHosts.push({ host: hostLabel(host), ...outcomeFields(report) });
    }
  }
  const worst = worstOf(reports);
  const excused = reports.find(({ allowed }) => allowed);
  const ending = worst === SUCCESS && excused ? outcomeFields(excused) : worst;
  const tries = Math.max(...reports.map((report) => report.tries));
  return {
    ...ending,
    exitCode: undefined,
    tries,
    steps: reports.flatMap(({ steps }) => steps),
    hosts: onHosts,
  };
}

function outcomeFields({
  status,
  exitCode,
  startMs,
  durationMs,
  tries,
  reason,
  failure,
  allowed,
}: TaskReport) {
  return { status, exitCode, startMs, durationMs, tries, reason, failure, allowed };
}
