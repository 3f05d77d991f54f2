import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll } from 'vitest';
import { projectFromConfig } from '../../src/config/load-project.js';
import type { CommandResult } from '../../src/model/command.js';
import type { RunEvent } from '../../src/model/events.js';
import { makePlan } from '../../src/plan/make-plan.js';
import { TaskGraph } from '../../src/plan/task-graph.js';
import type { AnyHandle, Starter } from '../../src/process/engine-options.js';
import type { Clock } from '../../src/process/clock.js';
import type { RunOptions } from '../../src/run/options.js';
import { runPlan } from '../../src/run/run-plan.js';

/** A failed run saves its state for --resume. */
const root = mkdtempSync(join(tmpdir(), 'taskrunner-test-'));
afterAll(() => rmSync(root, { recursive: true }));

/** Jumps to the next timer whenever nothing else can happen. */
class ManualClock implements Clock {
  #now = 0;
  #timers: { at: number; callback: () => void }[] = [];

  now = () => this.#now;

  after(ms: number, callback: () => void) {
    const timer = { at: this.#now + ms, callback };
    this.#timers.push(timer);
    return () => void (this.#timers = this.#timers.filter((other) => other !== timer));
  }

  async driveUntil<Result>(work: Promise<Result>): Promise<Result> {
    let isDone = false;
    const done = () => (isDone = true);
    work.then(done, done);
    while (!isDone) {
      await new Promise(setImmediate);
      const next = this.#timers.sort((a, b) => a.at - b.at).shift();
      this.#now = next?.at ?? this.#now;
      next?.callback();
    }
    return work;
  }
}

export interface FakeCommand {
  name: string;
  start: number;
  end: number;
  exitCode: number;
  stopped: boolean;
}

/**
 * Runs a config on a fake engine and clock. A command reads `NAME [MS [CODE...]]`: it takes that
 * long, and its tries end with those codes in turn.
 */
export async function fakeRun(
  config: object,
  names: string[],
  options: Partial<RunOptions> & { only?: boolean } = {},
) {
  const clock = new ManualClock();
  const commands: FakeCommand[] = [];
  const events: RunEvent[] = [];
  const start: Starter = (line, { signal, onEnd, okExitCodes = [] }) => {
    const [name = '', ms = 10, ...codes] = String(line).split(' ');
    const tries = codes.length > 1 ? commands.filter((earlier) => earlier.name === name).length : 0;
    const exitCode = Number(codes[tries] ?? codes.at(-1) ?? 0);
    const command = { name, start: clock.now(), end: NaN, exitCode, stopped: false };
    commands.push(command);
    const result = new Promise<CommandResult>((resolve) => {
      const end = (status: CommandResult['status']) => {
        cancel();
        signal?.removeEventListener('abort', stop);
        Object.assign(command, { end: clock.now(), stopped: status === 'killed' });
        const ended = {
          status,
          exitCode: command.stopped ? 143 : exitCode,
          commandLine: name,
        } as CommandResult;
        onEnd?.(ended);
        resolve(ended);
      };
      const stop = () => end('killed');
      const cancel = clock.after(Number(ms), () =>
        end(exitCode === 0 || okExitCodes.includes(exitCode) ? 'success' : 'failed'),
      );
      if (signal?.aborted) stop();
      else signal?.addEventListener('abort', stop);
    });
    return { wait: () => result } as AnyHandle;
  };

  const project = await projectFromConfig(config, root);
  const { plan } = await makePlan(new TaskGraph(project, async () => undefined), names, options);
  const engine = {
    start,
    print: () => {},
    connect: () => Promise.reject(new Error('no hosts here')),
  };
  const listener = (event: RunEvent) => void events.push(event);
  const report = await clock.driveUntil(runPlan(plan, { engine, clock, listener, ...options }));
  return {
    report,
    commands,
    events,
    /** Such as `a@0 b@10`: what started when. */
    timeline: commands.map(({ name, start }) => `${name}@${start}`).join(' '),
    statuses: Object.fromEntries(report.tasks.map(({ name, status }) => [name, status])),
  };
}
