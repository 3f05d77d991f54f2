import type { OutputMode } from '../model/command.js';
import type { Listener } from '../model/events.js';
import type { ExitCodeRule } from '../model/project.js';
import type { Clock } from '../process/clock.js';
import type { Engine } from './engine.js';
import type { ServicePool } from './services/pool.js';

/** The user sets these, on the command line or through `runTasks`. */
export interface RunChoices {
  /** All named tasks start together, unless `concurrency` limits them. */
  parallel?: boolean;
  concurrency?: number;
  keepGoing?: boolean;
  failFast?: boolean;
  exitCode?: ExitCodeRule;
  output?: OutputMode;
  force?: boolean;
  /** `true` caches the tasks that say nothing about caching, and `false` turns the cache off. */
  cache?: boolean;
  resume?: boolean;
}

export interface RunOptions extends RunChoices {
  engine: Engine;
  clock: Clock;
  listener: Listener;
  /** This signal stops the running tasks. Their clean-up steps still run. */
  signal?: AbortSignal;
  /** This signal stops the clean-up steps too. */
  forced?: AbortSignal;
  /** Tasks that declare `inputs` are checked against their traces. This needs `force`. */
  audit?: boolean;
  /** The listener needs all output, so no command gets the runner's own streams. */
  keepOutput?: boolean;
  /** The output is shown in colour, so piped commands are asked to use colour. */
  color?: boolean;
  /** The caller writes these files, such as reports. The paths are absolute. */
  ownFiles?: readonly string[];
  /** The folder in which the user started the runner. Scripts get it as `INIT_CWD`. */
  startedIn?: string;
  /** The run asks this before each command, and holds the terminal meanwhile. */
  beforeCommand?: (command: CommandPreview) => Promise<'run' | 'skip' | 'stop'>;
  /** Receives the function that masks the run's secrets, for text that is printed outside events. */
  onMask?: (hide: (text: string) => string) => void;
  /** These tasks count as successful without running. */
  upToDate?: ReadonlySet<string>;
  /** The run reuses the services in this pool, and leaves its own running there. */
  services?: ServicePool;
}

export interface CommandPreview {
  task: string;
  step: string;
  line: string;
  cwd: string;
  host?: string;
}
