import type { TracedStart, Tracer } from '../machine.js';
import type { Invocation } from '../platform/invocation.js';
import { TRACE_VARIABLE } from '../platform/process-entry.js';
import type { Variables } from '../spawn/environment.js';
import { findStartFault } from '../spawn/start-fault.js';
import { PathTree } from './path-tree.js';
import { SocketCalls } from './socket-calls.js';
import { ENV_PROGRAM, STRACE_FLAGS } from './strace.js';
import { TracePipe } from './trace-pipe.js';
import { type Findings, TraceReader } from './trace-reader.js';
import type { TraceProblem, TraceResult } from './trace-result.js';

/** Collects what a task's commands do to files. Give it to each as the engine option `tracer`. */
export class Trace implements Tracer {
  readonly #problems = new Map<TraceProblem['cause'], TraceProblem>();
  readonly #reading = new Set<Promise<void>>();
  readonly #findings: Findings;

  /** `strace` is the program that `probeTracing` found. */
  constructor(private readonly strace: string) {
    const tree = new PathTree();
    this.#findings = {
      tree,
      sockets: new SocketCalls(tree),
      report: (cause, reason) => {
        if (!this.#problems.has(cause)) this.#problems.set(cause, { cause, reason });
      },
    };
  }

  missed(reason: string): void {
    this.#findings.report('unseen', reason);
  }

  wrap(invocation: Invocation, cwd: string, env: Variables): TracedStart | undefined {
    // Such a command is started untraced, so that it fails in the usual words.
    const fault = findStartFault(invocation, cwd, env.PATH)?.fault;
    if (fault !== undefined) return void this.missed(fault);
    const reader = new TraceReader(this.#findings, cwd);
    const pipe = TracePipe.open((text) => reader.write(text));
    if (!pipe) return void this.missed('no pipe could be made for it');
    const reading = pipe.ended.then((isWhole) => {
      if (isWhole) reader.end();
      else this.#findings.report('daemon', 'a command left a process running');
      this.#reading.delete(reading);
    });
    this.#reading.add(reading);

    const { file, args } = invocation;
    // Only the command gets the mark of its tree, so stopping that tree leaves strace to end last.
    const { [TRACE_VARIABLE]: mark = '', ...unmarked } = env;
    const flags = [...STRACE_FLAGS, '-o', pipe.path, '-E', `${TRACE_VARIABLE}=${mark}`];
    // env would take a name with "=" for a variable.
    const command = [...(file.includes('=') ? [] : [ENV_PROGRAM, '--']), file, ...args];
    return {
      // With -DDD the command is our own child, and strace is out of the terminal's reach.
      invocation: {
        file: this.strace,
        args: ['-DDD', ...flags, '--', ...command],
        verbatim: false,
      },
      env: unmarked,
      ended: () => pipe.commandEnded(),
    };
  }

  /** Call this once the commands have ended. It waits at most a second for what they left running. */
  async result(): Promise<TraceResult> {
    await Promise.all(this.#reading);
    const { tree, sockets, report } = this.#findings;
    const server = sockets.outsideServer();
    if (server) report('server', `a command called a server that it didn't start, at ${server}`);
    return { paths: tree.histories(), problems: [...this.#problems.values()] };
  }
}
