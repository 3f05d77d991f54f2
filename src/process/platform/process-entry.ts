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

/** Only Linux has the optional methods. Those return '' for a process that can't be inspected. */
export interface ProcessSource {
  list(): ProcessEntry[];
  find(pid: number): ProcessEntry | undefined;
  /** Together with `started`, this identifies a process across reboots. */
  bootId?(): string;
  /** Containers with different namespaces give the same pid to different processes. */
  pidNamespace?(): string;
  programName?(pid: number): string;
  /** Returns what a descriptor is open on: a path, or a text such as `pipe:[12]`. */
  openFile?(pid: number, fd: number): string;
}
