import { messageOf } from '../../model/errors.js';
import { FileCalls } from './file-calls.js';
import type { PathTree } from './path-tree.js';
import type { SocketCalls } from './socket-calls.js';
import { type Call, parseCall } from './strace-syntax.js';
import { childOf, STARTS_THREAD, type Thread } from './threads.js';
import type { ReportProblem } from './trace-result.js';

/** All the commands of a task add to these. */
export interface Findings {
  tree: PathTree;
  sockets: SocketCalls;
  report: ReportProblem;
}

const LINE = /^(\d+) +(.*)$/;
const UNFINISHED = / <(?:unfinished|pid changed to \d+) \.\.\.>$/;
const RESUMED = /^<\.\.\. \S+ resumed>/;
const ENDED = /^\+\+\+ (?:exited with|killed by) /;
const SUPERSEDED = /^\+\+\+ superseded by execve in pid (\d+) /;
/** strace prints `???` for a call that its process didn't live to make. */
const IRRELEVANT =
  /^(?:--- |(?:\?\?\?|getcwd|set_robust_list|sigaltstack|inotify_add_watch|restart_syscall)\()/;
const CHANGES_VIEW = /^(?:chroot|pivot_root|setns|u?mount2?|move_mount|open_by_handle_at)$/;
const MOST_HELD_LINES = 50_000;

/** Reads what strace prints about one command, and keeps track of that command's threads. */
export class TraceReader {
  readonly #threads = new Map<number, Thread>();
  readonly #files: FileCalls;
  /** These threads ended before the call that started them had returned. */
  readonly #endedEarly = new Set<number>();
  /** While a new thread's parent is unknown, all lines wait here, which keeps their order. */
  #held: string[] = [];
  #partialLine = '';
  #hasStarted = false;

  constructor(
    private readonly findings: Findings,
    private readonly cwd: string,
  ) {
    this.#files = new FileCalls(findings.tree, this.#threads, findings.report);
  }

  write(text: string): void {
    const lines = (this.#partialLine + text).split('\n');
    this.#partialLine = lines.pop() ?? '';
    this.#read(this.#held.concat(lines), false);
  }

  end(): void {
    this.#read(this.#held, true);
    if (!this.#hasStarted || this.#threads.size > 0 || this.#partialLine !== '') {
      this.findings.report('unseen', 'strace ended before the command did');
    }
  }

  #read(lines: string[], isLast: boolean): void {
    this.#held = [];
    for (const [index, line] of lines.entries()) {
      try {
        const [, digits, text] = LINE.exec(line) ?? [];
        if (text === undefined) throw new Error(`strace printed "${line.slice(0, 120)}"`);
        const pid = Number(digits);
        if (ENDED.test(text)) {
          if (!this.#threads.delete(pid)) this.#endedEarly.add(pid);
          continue;
        }
        const thread = this.#threads.get(pid) ?? this.#adopt(pid, lines, index);
        if (thread) this.#takeLine(pid, thread, text);
        else if (isLast || lines.length - index > MOST_HELD_LINES) this.#adoptStranger(pid);
        else return void (this.#held = lines.slice(index));
      } catch (error) {
        this.findings.report('unseen', messageOf(error));
      }
    }
  }

  /** A child's first line may come before its parent's call returns and says whose child it is. */
  #adopt(pid: number, lines: string[], index: number): Thread | undefined {
    if (!this.#hasStarted) return this.#startInCwd(pid);
    let parents = [...this.#threads].filter(
      ([, { unfinished = '', hasEarlyChild }]) => !hasEarlyChild && STARTS_THREAD.test(unfinished),
    );
    if (parents.length === 0) return this.#adoptStranger(pid);
    if (parents.length > 1) {
      const later = lines.slice(index);
      const nextLines = parents.map(([id]) => later.find((line) => line.startsWith(`${id} `)));
      const named = parents.filter((_, at) => nextLines[at]?.endsWith(`= ${pid}`));
      parents =
        named.length > 0 ? named : parents.filter((_, at) => !/= \d+$/.test(nextLines[at] ?? ''));
    }
    const parent = parents.length === 1 ? parents[0]?.[1] : undefined;
    if (!parent) return undefined;
    parent.hasEarlyChild = true;
    const child = childOf(parent, parent.unfinished ?? '');
    this.#threads.set(pid, child);
    return child;
  }

  #adoptStranger(pid: number): Thread {
    this.findings.report('unseen', 'the trace has a process whose start it does not show');
    return this.#startInCwd(pid);
  }

  #startInCwd(pid: number): Thread {
    const { tree } = this.findings;
    const thread = { folder: { current: tree.resolve(tree.at('/'), this.cwd, { follow: true }) } };
    this.#hasStarted = true;
    this.#threads.set(pid, thread);
    return thread;
  }

  #takeLine(pid: number, thread: Thread, line: string): void {
    const superseder = SUPERSEDED.exec(line)?.[1];
    if (superseder) return this.#takeOver(pid, Number(superseder));
    let text = line;
    const resumed = RESUMED.exec(line)?.[0];
    if (resumed) {
      if (thread.unfinished === undefined) throw new Error(`strace printed only "${line}"`);
      text = thread.unfinished + line.slice(resumed.length);
      thread.unfinished = undefined;
    }
    if (UNFINISHED.test(text)) thread.unfinished = text.replace(UNFINISHED, '');
    else if (!IRRELEVANT.test(text)) {
      this.#takeCall({ ...parseCall(text), overlapped: resumed !== undefined }, thread, text);
    }
  }

  /** A thread whose `execve` succeeds takes its process's pid. strace may garble that call's result. */
  #takeOver(pid: number, formerPid: number): void {
    const thread = this.#threads.get(formerPid);
    if (!thread?.unfinished) throw new Error('a thread started a program that the trace lacks');
    const call = parseCall(`${thread.unfinished}) = 0`);
    this.#threads.delete(formerPid);
    this.#threads.set(pid, { folder: thread.folder, unfinished: '???(' });
    this.#files.take(call, thread);
  }

  #takeCall(call: Call, thread: Thread, text: string): void {
    const { sockets, report } = this.findings;
    if (this.#files.take(call, thread) || sockets.take(call, thread)) return;
    const { name, value, error } = call;
    if (name === 'ptrace' || text.includes('CLONE_UNTRACED')) {
      report('ptrace', 'a program uses ptrace, as debuggers and leak checkers do');
    }
    if (!error && (CHANGES_VIEW.test(name) || /CLONE_NEW(?:NS|PID)/.test(text))) {
      report('unseen', `a program changed its view of the system with ${name}, as a sandbox does`);
    }
    if (STARTS_THREAD.test(text)) {
      const isNew = value && !thread.hasEarlyChild && !this.#endedEarly.delete(value);
      if (isNew && !text.includes('CLONE_UNTRACED'))
        this.#threads.set(value, childOf(thread, text));
      thread.hasEarlyChild = false;
    } else if (name === 'unshare') {
      if (!error && /CLONE_(?:FS|NEWUSER)/.test(text)) thread.folder = { ...thread.folder };
    } else if (name.startsWith('io_uring_')) {
      if (!error) report('unseen', 'a program uses io_uring, whose reads pass the tracer by');
    } else if (name !== 'ptrace' && !CHANGES_VIEW.test(name) && error !== 'ENOSYS') {
      report('unseen', `a program made the system call ${name}, which is not understood`);
    }
  }
}
