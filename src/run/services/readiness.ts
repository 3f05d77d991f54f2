import { connect } from 'node:net';
import { StringDecoder } from 'node:string_decoder';
import { stripVTControlCharacters } from 'node:util';
import { commandText } from '../../model/shell/command-text.js';
import type { Readiness } from '../../model/task.js';
import { sleep } from '../../process/clock.js';
import type { TaskRun, RunControl } from '../task/task-run.js';
import type { ResolvedSettings } from '../task/resolved-settings.js';
import { withSideAttempt } from '../step/step-attempt.js';
import { implicitStepRef } from '../step/step-ref.js';

const POLL_MS = 50;
const PROBE_TIMEOUT_MS = 5000;
const HANGING_MS = 500;
const NO_ANSWER = 'did not answer';
/** A log pattern is matched against this many characters of recent output. */
const LOG_WINDOW = 65_536;

export interface ReadinessWatch {
  /** Says why the service is not ready so far, such as "port 80 did not answer". */
  whyNotReady(): string;
  /** Returns a message if another program already answers in the service's place. */
  alreadyAnswers(signal: AbortSignal): Promise<string | undefined>;
  /** Waits until the service is ready or the signal is aborted. */
  until(resolved: ResolvedSettings, signal: AbortSignal): Promise<void>;
}

type ListenerProbe = (signal: AbortSignal) => Promise<boolean>;
type Probe = (signal: AbortSignal, resolved: ResolvedSettings) => Promise<boolean>;

export function watchReadiness(
  taskRun: TaskRun,
  control: RunControl,
  ready: Readiness,
): ReadinessWatch {
  const polling = (whyNotReady: () => string, probe: Probe): ReadinessWatch => ({
    whyNotReady,
    alreadyAnswers: () => Promise.resolve(undefined),
    async until(resolved, signal) {
      const pause = ready.kind === 'command' ? 5 * POLL_MS : POLL_MS;
      while (!signal.aborted && !(await probe(signal, resolved))) {
        await sleep(taskRun.run.options.clock, pause, signal);
      }
    },
  });
  const listening = (what: string, why: () => string, probe: ListenerProbe): ReadinessWatch => ({
    ...polling(() => `${what} ${why()}`, probe),
    alreadyAnswers: async (signal) => ((await probe(signal)) ? `${what} answers` : undefined),
  });
  switch (ready.kind) {
    case 'port':
      return listening(
        `port ${ready.port}`,
        () => NO_ANSWER,
        () => isPortOpen(ready.port),
      );
    case 'url': {
      let problem: string | undefined;
      const probe = async (signal: AbortSignal) => {
        const { probeUrl } = await import('./probe-url.js');
        // While a request hangs, the reason why the one before it failed no longer holds.
        const outdate = setTimeout(() => (problem = undefined), HANGING_MS);
        problem = await probeUrl(new URL(ready.url), signal, PROBE_TIMEOUT_MS);
        clearTimeout(outdate);
        return problem === undefined;
      };
      const withoutLogin = ready.url.replace(/\/\/[^/?#]*@/, '//');
      return listening(withoutLogin, () => problem ?? NO_ANSWER, probe);
    }
    case 'log': {
      const seen = followLog(taskRun, ready.log);
      return polling(
        () => `it did not print ${String(ready.log)}`,
        () => Promise.resolve(seen()),
      );
    }
    case 'command': {
      const whyNotReady = () => `${commandText(ready.command)} did not succeed`;
      return polling(whyNotReady, async (signal, resolved) => {
        const ref = implicitStepRef(taskRun, 'ready', resolved, control);
        const context = { taskRun, ref, resolved, control: { ...control, signal } };
        const { status, message } = await withSideAttempt(context, (attempt) =>
          attempt.starter(attempt.resolved)(ready.command, { output: 'quiet' }).wait(),
        );
        if (status === 'not-started')
          throw new Error(`its ready command could not start: ${message}`);
        return status === 'success';
      });
    }
  }
}

async function isPortOpen(port: number): Promise<boolean> {
  const tries = ['127.0.0.1', '::1'].map(
    (host) =>
      new Promise<boolean>((resolve) => {
        const socket = connect({ host, port, timeout: PROBE_TIMEOUT_MS });
        const finish = (isOpen: boolean) => () => {
          socket.destroy();
          resolve(isOpen);
        };
        socket.on('connect', finish(true)).on('error', finish(false)).on('timeout', finish(false));
      }),
  );
  return (await Promise.all(tries)).includes(true);
}

function followLog(taskRun: TaskRun, wanted: string | RegExp): () => boolean {
  const recent = {
    stdout: { decoder: new StringDecoder(), text: '' },
    stderr: { decoder: new StringDecoder(), text: '' },
  };
  const matches = (text: string) =>
    typeof wanted === 'string'
      ? text.includes(wanted)
      : [text, ...text.split(/\r?\n/)].some((part) => part.search(wanted) !== -1);
  let seen = false;
  taskRun.watchOutput = ({ stream, chunk }) => {
    if (seen || !taskRun.service?.hasReachedLastStep) return;
    const log = recent[stream];
    log.text = log.text.slice(-LOG_WINDOW) + log.decoder.write(chunk);
    seen = matches(stripVTControlCharacters(log.text));
  };
  return () => seen;
}
