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
/** A log pattern is matched against this many characters of recent output. */
const LOG_WINDOW = 65_536;

export interface ReadinessWatch {
  /** The timeout's message ends with this, such as "port 80 did not answer". */
  awaited: string;
  /** Returns a message if another program already answers in the service's place. */
  alreadyAnswers(signal: AbortSignal): Promise<string | undefined>;
  /** Waits until the service is ready or the signal is aborted. */
  until(resolved: ResolvedSettings, signal: AbortSignal): Promise<void>;
}

type Probe = (signal: AbortSignal, resolved: ResolvedSettings) => Promise<boolean>;

export function watchReadiness(
  taskRun: TaskRun,
  control: RunControl,
  ready: Readiness,
): ReadinessWatch {
  const polling = (awaited: string, probe: Probe): ReadinessWatch => ({
    awaited,
    alreadyAnswers: () => Promise.resolve(undefined),
    async until(resolved, signal) {
      const pause = ready.kind === 'command' ? 5 * POLL_MS : POLL_MS;
      while (!signal.aborted && !(await probe(signal, resolved))) {
        await sleep(taskRun.run.options.clock, pause, signal);
      }
    },
  });
  const listening = (what: string, probe: (signal: AbortSignal) => Promise<boolean>) => ({
    ...polling(`${what} did not answer`, probe),
    alreadyAnswers: async (signal: AbortSignal) =>
      (await probe(signal)) ? `${what} answers` : undefined,
  });
  switch (ready.kind) {
    case 'port':
      return listening(`port ${ready.port}`, () => isPortOpen(ready.port));
    case 'url':
      return listening(ready.url, (signal) => isServing(ready.url, signal));
    case 'log': {
      const seen = followLog(taskRun, ready.log);
      return polling(`it did not print ${String(ready.log)}`, () => Promise.resolve(seen()));
    }
    case 'command':
      return polling(`${commandText(ready.command)} did not succeed`, async (signal, resolved) => {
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

async function isServing(url: string, signal: AbortSignal): Promise<boolean> {
  try {
    const limited = AbortSignal.any([signal, AbortSignal.timeout(PROBE_TIMEOUT_MS)]);
    const response = await fetch(url, { signal: limited, redirect: 'manual' });
    await response.body?.cancel();
    return response.status < 400;
  } catch {
    return false;
  }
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
