import { createHash } from 'node:crypto';
import { chmodSync, mkdirSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { type Lock, tryLock } from '../files/lock.js';
import { makeStateFolder } from '../files/state-folder.js';
import { messageOf, UsageError } from '../model/errors.js';
import type { Plan, PlannedTask } from '../model/plan.js';
import { platform } from '../process/platform/index.js';

/** Another run is in the way. Nothing is wrong with this one, so it is no exit 2. */
class LockHeldError extends UsageError {
  override readonly exitCode = 1;
}

interface Held {
  lock: Lock;
  /** The tasks that have yet to end. One that is called may run until the run ends. */
  tasks: Set<PlannedTask>;
  queue: Promise<unknown>;
}

/** The locks of a plan. All are taken before anything runs, so that no run stops half-way for one. */
export class TaskLocks {
  readonly #held = new Map<string, Held>();
  readonly #called: Set<PlannedTask>;

  constructor(plan: Plan) {
    this.#called = new Set(plan.reachable.flatMap(({ calls }) => [...calls.values()]));
    try {
      for (const planned of plan.reachable) if (planned.task.lock) this.#take(planned);
    } catch (error) {
      this.releaseAll();
      throw error;
    }
  }

  /** Tasks of one run that share a lock take turns. */
  async inTurn<Result>(planned: PlannedTask, work: () => Promise<Result>): Promise<Result> {
    const held = planned.task.lock && this.#held.get(keyOf(planned));
    if (!held) return work();
    const turn = held.queue.then(work);
    held.queue = turn.catch(() => {});
    const result = await turn;
    if (!this.#called.has(planned) && !planned.task.service) held.tasks.delete(planned);
    if (held.tasks.size === 0) held.lock.release();
    return result;
  }

  releaseAll(): void {
    for (const { lock, tasks } of this.#held.values()) if (tasks.size > 0) lock.release();
    this.#held.clear();
  }

  #take(planned: PlannedTask): void {
    const key = keyOf(planned);
    const held = this.#held.get(key) ?? {
      lock: takeLock(planned, key),
      tasks: new Set(),
      queue: Promise.resolve(),
    };
    held.tasks.add(planned);
    this.#held.set(key, held);
  }
}

function keyOf({ task, project }: PlannedTask): string {
  return JSON.stringify(task.lock === true ? [project.root, task.name] : task.lock);
}

function takeLock({ name, task, project }: PlannedTask, key: string): Lock {
  const title = task.lock === true ? `"${name}"` : `"${name}" needs the lock "${task.lock}", which`;
  let outcome;
  try {
    const folder = task.lock === true ? makeStateFolder(project.root, 'locks') : machineFolder();
    const file = join(folder, createHash('sha256').update(key).digest('hex').slice(0, 32));
    outcome = tryLock(file, `${name} in ${project.root}`);
  } catch (error) {
    throw new LockHeldError(`The lock of "${name}" could not be taken: ${messageOf(error)}`);
  }
  if ('release' in outcome) return outcome;
  const { pid, user, since, note } = outcome.holder;
  throw new LockHeldError(
    `${title} is ${task.lock === true ? 'locked' : 'held'} by ${user} (pid ${pid}), who has been running ${note} since ${since}.`,
    'Wait for that run to end, or stop it.',
  );
}

/** The same for every user and project, whatever their TMPDIR. */
function machineFolder(): string {
  const folder = join(platform.posix ? '/tmp' : tmpdir(), 'taskrunner-locks');
  if (mkdirSync(folder, { recursive: true }) !== undefined) chmodSync(folder, 0o777);
  return folder;
}
