import type { OutputMode } from '../model/command.js';
import type { Listener } from '../model/events.js';
import type { ExitCodeRule } from '../model/project.js';
import type { Clock } from '../process/clock.js';
import type { Engine } from './engine.js';
import type { ServicePool } from './services/pool.js';

/** What a person chooses, on the command line or through `runTasks`. */
export interface RunChoices {
  /** The named tasks start together, however many, unless `concurrency` is given. */
  parallel?: boolean;
  concurrency?: number;
  keepGoing?: boolean;
  failFast?: boolean;
  exitCode?: ExitCodeRule;
  output?: OutputMode;
  force?: boolean;
  resume?: boolean;
}

export interface RunOptions extends RunChoices {
  engine: Engine;
  clock: Clock;
  listener: Listener;
  /** Stops what is running. Clean-up steps still run. */
  signal?: AbortSignal;
  /** Stops the clean-up too. */
  forced?: AbortSignal;
  /** The listener needs all output, so no command gets the runner's own streams. */
  keepOutput?: boolean;
  /** Output ends up in colour, so piped commands are asked for colour. */
  color?: boolean;
  /** Where the person stood, which scripts get as `INIT_CWD`. */
  startedIn?: string;
  /** Asked before each command, with the terminal held. */
  beforeCommand?: (command: CommandPreview) => Promise<'run' | 'skip' | 'stop'>;
  /** Given the way to hide the run's secrets, for text that is no event. */
  onMask?: (hide: (text: string) => string) => void;
  /** Tasks that count as succeeded without running. */
  upToDate?: ReadonlySet<string>;
  /** Services are taken from here, and left running. */
  services?: ServicePool;
}

export interface CommandPreview {
  task: string;
  step: string;
  line: string;
  cwd: string;
  host?: string;
}
