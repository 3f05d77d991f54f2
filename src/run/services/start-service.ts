import { formatDuration } from '../../model/text/duration.js';
import { messageOf } from '../../model/errors.js';
import type { TaskReport } from '../../model/report.js';
import { TIMED_OUT_EXIT_CODE } from '../../process/verdict.js';
import { type Ending, failed, outcomeOf, SUCCESS } from '../task/ending.js';
import type { Frame, Scope } from '../task/frame.js';
import { Halt, haltOf, onAbort, stopper } from '../halt.js';
import type { Place } from '../task/place.js';
import { runTask } from '../task/run-task.js';
import type { RunningService } from './pool.js';
import { watchReadiness } from './readiness.js';

export interface ServiceTies {
  /** Aborted when a service that this one needs is lost. */
  relied: (AbortSignal | undefined)[];
  /** Whether anything would miss it. If not, it is free to end by itself. */
  isNeeded: () => boolean;
}

export function startService(frame: Frame, scope: Scope, ties: ServiceTies): RunningService {
  const { run, planned, ref } = frame;
  const { ready: readiness } = planned.task;
  // It may outlast the run, and so hangs on the signal that the run was given too.
  const own = stopper(run.interrupt.signal, run.options.signal, ...ties.relied);
  const waiting = stopper(own.signal);
  const lost = stopper();
  const startMs = run.now();
  const fail = (message: string, exitCode = 1) =>
    own.stop(new Halt(message, { kind: 'error', exitCode }));
  const unhook = onAbort(scope.signal, () => own.stop(haltOf(scope.signal)));

  let isReady = false;
  let endedEarly: string | undefined;
  let becomeReady = () => {};
  const readied = new Promise<undefined>((resolve) => {
    becomeReady = () => {
      if (waiting.signal.aborted) return;
      isReady = true;
      waiting.stop(new Halt('it is ready'));
      unhook();
      void run.emit({ type: 'service-ready', task: ref });
      resolve(undefined);
    };
  });

  const watch = readiness && watchReadiness(frame, scope, readiness);
  const lose = ({ failure }: Pick<Ending, 'failure'>) => {
    const message = `it needs the service ${planned.name}, which failed`;
    if (failure) lost.stop(new Halt(message, { kind: 'error', exitCode: failure.exitCode }));
  };
  frame.service = {
    hasReachedLastStep: false,
    noteStart() {
      if (this.hasReachedLastStep && !watch) becomeReady();
    },
    async beforeLastStep(place: Place) {
      if (this.hasReachedLastStep) return;
      this.hasReachedLastStep = true;
      if (!watch) return;
      const squatter = await watch.alreadyAnswers(own.signal);
      if (squatter) return fail(`${squatter} before it has started: stop what is running there`);
      const message = `was not ready after ${formatDuration(readiness.timeoutMs)}: ${watch.awaited}`;
      const expire = () =>
        own.stop(new Halt(message, { kind: 'timeout', exitCode: TIMED_OUT_EXIT_CODE }));
      onAbort(waiting.signal, run.options.clock.after(readiness.timeoutMs, expire));
      watch.until(place, waiting.signal).then(becomeReady, (error) => fail(messageOf(error)));
    },
    mayEnd() {
      // What it left may yet pass for ready while it is being stopped, so the first answer stands.
      const isFree = own.signal.aborted || (isReady && !ties.isNeeded());
      if (!isFree) endedEarly ??= isReady ? 'while it was still needed' : 'before it was ready';
      return endedEarly === undefined;
    },
    afterLastStep(step, tried) {
      const isEarly = tried.status === 'success' && !this.mayEnd();
      const message = `ended ${endedEarly}. A service has to stay in the foreground`;
      endedEarly = undefined;
      const ending = isEarly ? failed(frame, step, { kind: 'error', message, exitCode: 1 }) : tried;
      // Its dependents must not go on through its clean-up, or until a retry brings it back.
      if (isReady) lose(ending);
      return ending;
    },
  };

  const ended = runTask(frame, { ...scope, signal: own.signal }).then((report) => {
    waiting.stop(new Halt('it has ended'));
    unhook();
    own.dispose();
    lose(report);
    return report;
  });
  return {
    ready: Promise.race([readied, ended]),
    ended,
    lost: lost.signal,
    interim: (): TaskReport => ({
      name: planned.name,
      ...outcomeOf(run, { ...SUCCESS, tries: 1 }, startMs),
      needs: planned.needs.map(({ name }) => name),
      steps: [],
    }),
    stop() {
      own.stop(new Halt('it is no longer needed', 'success'));
      return ended;
    },
  };
}
