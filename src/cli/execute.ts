import { resolve } from 'node:path';
import { inspect } from 'node:util';
import type { Outcome } from '../model/exit-status.js';
import type { RunReport } from '../model/report.js';
import type { MadePlan } from '../plan/make-plan.js';
import { dieBySignal } from '../process/stop/interrupts.js';
import { hasUnawaitedChild } from '../run/functions/unfinished-work.js';
import type { RunOptions } from '../run/options.js';
import { Interruption, onAbort } from '../run/stopping.js';
import { Wiring } from '../wiring/wiring.js';
import type { CliOptions } from './args/options.js';
import { reportError } from './report-error.js';
import { stopStrayChildren } from '../process/library/kill-tree.js';

/** After a second interrupt the runner exits within this time, even if its reader has stalled. */
const FORCED_EXIT_MS = 1000;

/** Runs a plan once, or on every change. `replan` loads the config again and makes a new plan. */
export async function execute(
  made: MadePlan,
  options: CliOptions,
  cwd: string,
  replan: () => Promise<MadePlan>,
): Promise<Outcome> {
  const { plan } = made;
  const beforeCommand = options.step
    ? (await import('./prompts/stepper.js')).createStepper()
    : undefined;
  const reports = options.report.map((file) => resolve(cwd, file));
  const pack = options.pack === undefined ? undefined : resolve(cwd, options.pack);
  passColorChoiceOn(options.color);
  const wiring = await Wiring.open(made, {
    ...options,
    reports,
    pack,
    confirm: async (questions) => (await import('./prompts/confirm.js')).confirmTasks(questions),
  });

  const { signal } = wiring.supervision;
  const more = { beforeCommand, startedIn: cwd, onMask: watchForCrashes(wiring) };
  if (plan.tasks.length === 0) wiring.notice('info', 'There is nothing to run.');
  let report: RunReport | undefined;
  try {
    if (options.watch) {
      const { watch } = await import('../watch/watch.js');
      const services = new (await import('../run/services/pool.js')).ServicePool();
      await watch({
        plan,
        replan: async () => (await replan()).plan,
        run: (current, upToDate, observer) =>
          wiring.run(current, { ...more, services, upToDate }, observer),
        stopServices: (names) => services.stop(names),
        ownFiles: reports,
        signal,
        notice: (message) => wiring.notice('info', message),
        reportError: (error) => reportError(error, options.color, cwd),
      });
    } else {
      report = await wiring.run(plan, more);
    }
  } catch (error) {
    if (!signal.aborted) throw error;
  }

  const tasksSucceeded = () => report?.exitCode === 0 && !signal.aborted;
  if (pack !== undefined && tasksSucceeded()) {
    await (await import('../pipelines/pack-outputs.js')).packOutputs(plan, pack);
  }
  if (!tasksSucceeded()) {
    await stopStrayChildren(plan.project.killTimeoutMs);
  } else if (await hasUnawaitedChild()) {
    wiring.notice(
      'warning',
      'A process that the config started is still running, and nothing waited for it. Await it, or use exec().',
    );
  }
  // Signals get their default meaning back while the last output waits for its reader.
  wiring.close();
  return wiring.outcomeOf(report);
}

function passColorChoiceOn(color: boolean | undefined): void {
  if (color === undefined) return;
  delete process.env[color ? 'NO_COLOR' : 'FORCE_COLOR'];
  process.env[color ? 'FORCE_COLOR' : 'NO_COLOR'] = '1';
}

/**
 * Makes an uncaught error stop the run as an interrupt does, so that clean-up steps still run.
 * The returned function takes the mask that keeps secrets out of the error's text.
 */
function watchForCrashes({ supervision, notice, printer }: Wiring): RunOptions['onMask'] {
  let hide = (text: string) => text;
  process.on('uncaughtException', (error: unknown) => {
    // A cancelled function that nothing waits for any more may still throw its cancellation.
    if (error instanceof Error && error.name === 'AbortError' && supervision.signal.aborted) return;
    notice('error', hide(`Nothing caught this error: ${inspect(error)}`));
    supervision.interrupt(new Interruption('an error was not caught', 1));
  });
  process.prependListener('exit', () => printer.restore());
  onAbort(supervision.forced, () => {
    const { received = 'SIGINT' } = supervision.forced.reason as Interruption;
    setTimeout(dieBySignal, FORCED_EXIT_MS, received);
  });
  return (mask) => (hide = mask);
}
