import { createHash } from 'node:crypto';
import { chmodSync, mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { type Lock, tryLock } from '../../files/lock.js';
import { makeStateFolder } from '../../files/state-folder.js';
import { messageOf, UsageError } from '../../model/errors.js';
import { type PlannedTask, withAllUsed } from '../../model/plan.js';
import { guard } from '../../process/stop/guard.js';
import { platform } from '../../process/platform/index.js';
import { sleep } from '../../process/clock.js';
import type { Run } from '../run.js';
import type { Slot } from './slots.js';

const POLL_MS = 20;

/** Another run holds the lock. That is no mistake in usage, so the exit code is 1 and not 2. */
class LockHeldError extends UsageError {
  override readonly exitCode = 1;
}

interface Held {
  lock: Lock;
  /** These tasks still need the lock. A task that steps call needs it until the run ends. */
  tasks: Set<PlannedTask>;
  /** This settles when the last task in the queue has had its turn. */
  queue: Promise<void>;
}

/** Holds a plan's locks. All are taken before anything runs, so no run stops half-way for one. */
export class TaskLocks {
  readonly #held = new Map<string, Held>();
  readonly #called = new Set<PlannedTask>();
  /** These tasks can be called by a task that holds their lock, so they must not wait for it. */
  readonly #nested = new Set<PlannedTask>();

  constructor(private readonly run: Run) {}

  async takeAll(): Promise<void> {
    for (const planned of this.run.plan.reachable) {
      for (const called of planned.calls.values()) this.#called.add(called);
      if (!planned.task.lock) continue;
      const key = keyOf(planned);
      const held = this.#held.get(key) ?? {
        lock: await takeLock(this.run, planned),
        tasks: new Set(),
        queue: Promise.resolve(),
      };
      this.#held.set(key, held);
      held.tasks.add(planned);
      for (const inner of withAllUsed(planned.calls.values())) {
        if (inner.task.lock && keyOf(inner) === key) this.#nested.add(inner);
      }
    }
  }

  /** Tasks of one run that share a lock take turns. */
  async inTurn<Result>(
    planned: PlannedTask,
    slot: Slot,
    work: () => Promise<Result>,
  ): Promise<Result> {
    const held = planned.task.lock && this.#held.get(keyOf(planned));
    if (!held || this.#nested.has(planned)) return work();
    const earlier = held.queue;
    let pass = () => {};
    held.queue = new Promise((resolve) => (pass = resolve));
    try {
      await slot.lend(() => earlier);
      return await work();
    } finally {
      pass();
      if (!this.#called.has(planned) && !planned.task.service) held.tasks.delete(planned);
      if (held.tasks.size === 0) held.lock.release();
    }
  }

  releaseAll(): void {
    for (const { lock, tasks } of this.#held.values()) if (tasks.size > 0) lock.release();
    this.#held.clear();
  }
}

function keyOf({ task, project }: PlannedTask): string {
  return JSON.stringify(task.lock === true ? [project.root, task.name] : task.lock);
}

async function takeLock(run: Run, planned: PlannedTask): Promise<Lock> {
  const { name, task } = planned;
  const { signal } = run.interrupt;
  let outcome = askForLock(planned);
  while ('holder' in outcome && outcome.holder.isBeingReaped && !signal.aborted) {
    await sleep(run.options.clock, POLL_MS, signal);
    outcome = askForLock(planned);
  }
  if ('release' in outcome) return outcome;
  const { pid, user, since, note } = outcome.holder;
  const what = task.lock === true ? 'is locked' : `needs the lock "${task.lock}", which is held`;
  throw new LockHeldError(
    `"${name}" ${what} by ${user} (pid ${pid}), who has been running ${note} since ${since}.`,
    'Wait for that run to end, or stop it.',
  );
}

function askForLock(planned: PlannedTask): ReturnType<typeof tryLock> {
  const { name, task, project } = planned;
  try {
    const folder = task.lock === true ? makeStateFolder(project.root, 'locks') : machineFolder();
    const file = join(
      folder,
      createHash('sha256').update(keyOf(planned)).digest('hex').slice(0, 32),
    );
    return tryLock(file, `${name} in ${project.root}`, guard.start());
  } catch (error) {
    throw new LockHeldError(`The lock of "${name}" could not be taken: ${messageOf(error)}`);
  }
}

/** The folder is the same for every user and project, whatever their TMPDIR. */
function machineFolder(): string {
  const folder = join(platform.sharedTempFolder, 'taskrunner-locks');
  if (mkdirSync(folder, { recursive: true }) !== undefined) chmodSync(folder, 0o777);
  return folder;
}
