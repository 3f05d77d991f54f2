import { deferred } from '../../model/deferred.js';
import { messageOf } from '../../model/errors.js';
import type { Ending } from '../../model/report.js';
import { startTimeout } from '../../process/stop/timeout.js';
import { failed, reportOf, SUCCESS } from '../task/ending.js';
import type { TaskRun, RunControl } from '../task/task-run.js';
import { StopReason, stopReasonOf, onAbort, stopController } from '../stopping.js';
import { runTask } from '../task/run-task.js';
import type { RunningService } from './pool.js';
import { watchReadiness } from './readiness.js';

export interface ServiceLinks {
  /** Each signal is aborted when a service that this one needs is lost. */
  dependenciesLost: (AbortSignal | undefined)[];
  /** Tells whether a task still needs the service. If none does, it may end by itself. */
  isNeeded: () => boolean;
}

export function startService(
  taskRun: TaskRun,
  control: RunControl,
  links: ServiceLinks,
): RunningService {
  const { run, planned, ref } = taskRun;
  const { ready: readiness } = planned.task;
  // A service may outlast the run, so it also follows the signal that the run was given.
  const own = stopController(run.interrupt.signal, run.options.signal, ...links.dependenciesLost);
  const waiting = stopController(own.signal);
  const lost = stopController();
  const startMs = run.now();
  const fail = (message: string, exitCode = 1) =>
    own.stop(new StopReason(message, { kind: 'error', exitCode }));
  const unhook = onAbort(control.signal, () => own.stop(stopReasonOf(control.signal)));

  let isReady = false;
  let endedEarly: string | undefined;
  const readied = deferred();
  const becomeReady = () => {
    if (waiting.signal.aborted) return;
    isReady = true;
    waiting.stop(new StopReason('it is ready'));
    unhook();
    void run.emit({ type: 'service-ready', task: ref });
    readied.resolve();
  };

  const watch = readiness && watchReadiness(taskRun, control, readiness);
  const lose = ({ failure }: Ending) => {
    const message = `it needs the service ${planned.name}, which failed`;
    if (failure) lost.stop(new StopReason(message, { kind: 'error', exitCode: failure.exitCode }));
  };
  taskRun.service = {
    hasReachedLastStep: false,
    noteStart() {
      if (this.hasReachedLastStep && !watch) becomeReady();
    },
    async beforeLastStep(resolved) {
      if (this.hasReachedLastStep) return;
      this.hasReachedLastStep = true;
      if (!watch) return;
      const conflict = await watch.alreadyAnswers(own.signal);
      if (conflict) return fail(`${conflict} before it has started: stop what is running there`);
      const timeout = startTimeout(
        run.options.clock,
        readiness.timeoutMs,
        ({ message, exitCode }) => own.stop(new StopReason(message, { kind: 'timeout', exitCode })),
        (limit) => `was not ready after ${limit}: ${watch.whyNotReady()}`,
      );
      onAbort(waiting.signal, timeout.cancel);
      watch.until(resolved, waiting.signal).then(becomeReady, (error) => fail(messageOf(error)));
    },
    mayEnd() {
      // A leftover process may still look ready while it is being stopped, so the first answer stands.
      const isFree = own.signal.aborted || (isReady && !links.isNeeded());
      if (!isFree) endedEarly ??= isReady ? 'while it was still needed' : 'before it was ready';
      return endedEarly === undefined;
    },
    afterLastStep(step, attempted) {
      const isEarly = attempted.status === 'success' && !this.mayEnd();
      const message = `ended ${endedEarly}. A service has to stay in the foreground`;
      endedEarly = undefined;
      const ending = isEarly
        ? failed(taskRun, step, { kind: 'error', message, exitCode: 1 })
        : attempted;
      // Dependent tasks must stop now, without waiting for the service's clean-up or its retry.
      if (isReady) lose(ending);
      return ending;
    },
  };

  const ended = runTask(taskRun, { ...control, signal: own.signal }).then((report) => {
    waiting.stop(new StopReason('it has ended'));
    unhook();
    own.dispose();
    lose(report);
    return report;
  });
  return {
    ready: Promise.race([readied.promise.then(() => undefined), ended]),
    ended,
    lost: lost.signal,
    interim: () => reportOf(taskRun, { ...SUCCESS, tries: 1 }, startMs),
    stop() {
      own.stop(new StopReason('it is no longer needed', 'success'));
      return ended;
    },
  };
}
