/** Lists, outermost first, the commands that a process descends from. Children inherit it. */
export const TRACE_VARIABLE = 'TASKRUNNER_TRACE';

/** The name by which a runner's guard shows in the process table. */
export const GUARD_NAME = 'taskrunner-guard';

/** A live process. Zombies are left out. */
export interface ProcessEntry {
  pid: number;
  parent: number;
  group: number;
  session?: number;
  /** Its group has the terminal. */
  foreground: boolean;
  /** Grows with the time at which it started, and so tells two holders of one pid apart. */
  started: number;
  ignoresSigint: boolean;
  /** The ids in its trace variable. */
  trace(): readonly string[];
  isGuard(): boolean;
}

export interface ProcessSource {
  list(): ProcessEntry[];
  find(pid: number): ProcessEntry | undefined;
  /** With `started`, unique across reboots. */
  bootId(): string;
}
