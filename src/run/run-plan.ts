import { CACHE_CREDENTIALS, type CacheOptions } from '../model/cache.js';
import { messageOf } from '../model/errors.js';
import { exitStatusOf, type Outcome } from '../model/exit-status.js';
import type { Plan } from '../model/plan.js';
import { secretsFor } from '../model/project.js';
import type { RunReport, TaskReport } from '../model/report.js';
import { observeTerminal } from '../process/terminal/terminal-lock.js';
import { isBlocking } from './task/ending.js';
import { Interruption } from './stopping.js';
import type { TaskLocks } from './schedule/locks.js';
import type { RunOptions } from './options.js';
import { replaceSaved } from './resume/state-file.js';
import { Run } from './run.js';
import { Scheduler } from './schedule/scheduler.js';

/** Runs a plan and returns its report. Throws a `UsageError` if the run can't start. */
export async function runPlan(plan: Plan, options: RunOptions): Promise<RunReport> {
  const run = new Run(plan, options);
  const startedAt = new Date().toISOString();
  const unobserve = observeTerminal((taken) =>
    run.emit({ type: taken ? 'terminal-taken' : 'terminal-released' }),
  );
  let locks: TaskLocks | undefined;
  try {
    const has = (test: (task: Plan['tasks'][number]) => unknown) => plan.reachable.some(test);
    if (has(({ task }) => task.lock)) {
      locks = new (await import('./schedule/locks.js')).TaskLocks(run);
      await locks.takeAll();
    }
    if (options.resume) run.progress = (await import('./resume/state.js')).loadProgress(plan);
    const isCached = options.cache !== false && has(({ task }) => task.cache ?? task.inputs);
    const ofTurbo = Object.values(plan.project.cache.credentials ?? {}).filter(Boolean);
    // Under `-r`, a package may inherit such a variable though it doesn't get the root's secrets.
    const ofRoot = [...plan.project.secrets.values()].flatMap((one) =>
      'env' in one ? one.env : [],
    );
    const credentials = [...(isCached ? CACHE_CREDENTIALS : []), ...ofTurbo, ...ofRoot].flatMap(
      (name) => process.env[name] ?? plan.project.fileEnv[name] ?? [],
    );
    if (credentials.length > 0 || has(({ task, project }) => secretsFor(project, task).size)) {
      await (await import('./secrets/fetch-secrets.js')).fetchSecrets(run, credentials);
      options.onMask?.(run.hide);
    }
    if (options.audit)
      run.audit = (await import('../cache/audit/audit.js')).openAudit(
        plan,
        await cacheOptions(run),
      );
    if (isCached)
      run.cache = (await import('../cache/open-cache.js')).openCache(plan, await cacheOptions(run));
    const services = has(({ task }) => task.service)
      ? new (await import('./services/services.js')).Services(run)
      : undefined;
    forgetProgress(run);

    void run.emit({ type: 'run-start', plan });
    const tasks = await new Scheduler(run, services, locks)
      .runAll()
      .finally(() => run.cache?.close(run.interrupt.signal));
    const outcome = outcomeOf(run, tasks);
    if (run.audit?.report() === false) outcome.isIncomplete = true;
    const { exitCode, signal } = exitStatusOf(outcome);
    if (exitCode !== 0 && !options.services) await saveProgress(run);
    const durationMs = Math.round(run.now());
    const report: RunReport = { version: 1, exitCode, signal, startedAt, durationMs, tasks };
    await run.emit({ type: 'run-end', report });
    return report;
  } finally {
    await run.close();
    locks?.releaseAll();
    unobserve();
  }
}

async function cacheOptions(run: Run): Promise<CacheOptions> {
  const { BeforeRun } = await import('./before-run.js');
  const { surroundings } = new BeforeRun(run.plan, run.options.engine);
  return {
    force: run.options.force === true,
    color: run.options.color,
    ownFiles: run.options.ownFiles,
    notice: run.notice,
    surroundings: async (planned) => run.surroundings.get(planned)?.() ?? surroundings(planned),
  };
}

function outcomeOf(run: Run, tasks: TaskReport[]): Outcome {
  const { signal } = run.interrupt;
  const planned = new Set(run.plan.tasks.map(({ name }) => name));
  return {
    codes: [...run.failures].map(({ exitCode }) => exitCode),
    rule: run.options.exitCode ?? run.plan.project.exitCode,
    interruption: signal.reason instanceof Interruption ? signal.reason : undefined,
    isIncomplete:
      signal.aborted || tasks.some((task) => planned.has(task.name) && isBlocking(task)),
  };
}

/** Old progress is removed first, so that `--resume` can't trust it if this run is killed. */
function forgetProgress(run: Run): void {
  try {
    replaceSaved(run.plan, []);
  } catch (error) {
    run.notice('warning', `The old state for --resume could not be removed: ${messageOf(error)}`);
  }
}

async function saveProgress(run: Run): Promise<void> {
  try {
    (await import('./resume/state.js')).saveProgress(run.plan, run.progress);
  } catch (error) {
    const records = [...run.progress.values()].flatMap((hosts) => [...hosts.values()]);
    if (!records.some(({ done, passed }) => done || passed.length > 0)) return;
    run.notice('warning', `The state for --resume could not be saved: ${messageOf(error)}`);
  }
}
