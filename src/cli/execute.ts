import { resolve } from 'node:path';
import { inspect } from 'node:util';
import type { Plan } from '../model/plan.js';
import type { MadePlan } from '../plan/make-plan.js';
import { dieBySignal } from '../process/stop/interrupts.js';
import { ownStream } from '../process/output/own-streams.js';
import { Interruption, onAbort } from '../run/stopping.js';
import type { RunOptions } from '../run/options.js';
import { hasUnawaitedChild } from '../run/functions/unfinished-work.js';
import type { CommandLine } from './args/arguments.js';
import { canAsk } from './prompts/can-ask.js';
import type { Farewell } from './dispatch.js';
import type { CliOptions } from './args/options.js';
import { questionsOf, refuseOverwriting } from './prepare.js';
import { Wiring } from './wiring.js';
import type { Target } from './target.js';

/** After a second interrupt, even a reader that has stalled can't hold the exit. */
const FORCED_EXIT_MS = 1000;

export interface Whereabouts {
  cwd: string;
  /** Loads the config afresh. */
  reload: () => Promise<Target>;
}

/** Asks what must be confirmed, and runs the plan once or on every change. */
export async function execute(
  { plan, warnings }: MadePlan,
  line: CommandLine,
  where: Whereabouts,
): Promise<Farewell> {
  const { options } = line;
  const beforeCommand = options.step
    ? (await import('./prompts/stepper.js')).createStepper()
    : undefined;
  const reports = options.report.map((file) => resolve(where.cwd, file));
  const pack = options.pack === undefined ? undefined : resolve(where.cwd, options.pack);
  refuseOverwriting(plan, reports.concat(pack ?? []));
  if (!(await isConfirmed(plan, options))) {
    await ownStream('stderr').write('Not confirmed, so nothing has run.\n');
    return { exitCode: 1 };
  }
  passColorChoiceOn(options.color);

  const wiring = await Wiring.open({ ...options, root: plan.project.root, reports });
  const { signal } = wiring.supervision;
  const crash = watchForCrashes(wiring);
  const more: Partial<RunOptions> = { beforeCommand, startedIn: where.cwd, onMask: crash.hideWith };
  for (const warning of warnings) wiring.notice('warning', warning);
  if (plan.tasks.length === 0) wiring.notice('info', 'There is nothing to run.');
  let exitCode = 0;
  try {
    if (options.watch) {
      const { watchPlan } = await import('./watch-plan.js');
      await watchPlan(wiring, plan, line, { ...where, reports, more });
    } else {
      ({ exitCode } = await wiring.run(plan, more));
    }
  } catch (error) {
    if (!signal.aborted) throw error;
  }
  if (pack !== undefined && exitCode === 0 && !signal.aborted) {
    const { packOutputs } = await import('../pipelines/pack-outputs.js');
    await packOutputs(plan, pack);
  }
  if (exitCode !== 0 || signal.aborted) {
    const { stopStrayChildren } = await import('../process/stop/stray-children.js');
    await stopStrayChildren(plan.project.killTimeoutMs);
  } else if (await hasUnawaitedChild()) {
    wiring.notice(
      'warning',
      'A process that the config started is still running, and nothing waited for it. Await it, or use exec().',
    );
  }
  // Signals keep their ordinary meaning again while the last output waits for its reader.
  wiring.close();
  const interruption = signal.reason instanceof Interruption ? signal.reason : undefined;
  exitCode ||= interruption?.exitCode ?? (wiring.lostReport ? 1 : 0);
  return { exitCode, signal: interruption?.received, ran: true };
}

async function isConfirmed(plan: Plan, { yes }: CliOptions): Promise<boolean> {
  const questions = yes ? [] : await questionsOf(plan);
  if (questions.length === 0) return true;
  return (await import('./prompts/confirm.js')).confirmTasks(questions, { yes, canAsk: canAsk() });
}

function passColorChoiceOn(color: boolean | undefined): void {
  if (color === undefined) return;
  delete process.env[color ? 'NO_COLOR' : 'FORCE_COLOR'];
  process.env[color ? 'FORCE_COLOR' : 'NO_COLOR'] = '1';
}

/** An error that nothing caught stops the run as an interrupt does, clean-up and all. */
function watchForCrashes({ supervision, notice, printer }: Wiring) {
  let hide = (text: string) => text;
  process.on('uncaughtException', (error: unknown) => {
    // A cancelled function that nobody waits for any more may still throw its cancellation.
    if (error instanceof Error && error.name === 'AbortError' && supervision.signal.aborted) return;
    notice('error', hide(`Nothing caught this error: ${inspect(error)}`));
    supervision.interrupt(new Interruption('an error was not caught', 1));
  });
  process.prependListener('exit', () => printer.restore());
  onAbort(supervision.forced, () => {
    const { received = 'SIGINT' } = supervision.forced.reason as Interruption;
    setTimeout(dieBySignal, FORCED_EXIT_MS, received);
  });
  return { hideWith: (mask: (text: string) => string) => (hide = mask) };
}
