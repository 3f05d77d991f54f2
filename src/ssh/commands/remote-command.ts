import { isatty } from 'node:tty';
import { messageOf } from '../../model/errors.js';
import type { Exit, Launch } from '../../process/machine.js';
import { untypableInput } from '../../process/pty/pty-input.js';
import { signalExit } from '../../process/signals.js';
import { notStarted } from '../../process/spawn/start-fault.js';
import { isInForeground } from '../../process/terminal/terminal-state.js';
import { within } from '../../process/time.js';
import type { Links } from '../connection/links.js';
import { argvOf } from './session-script.js';
import { Session, SSH_FAILED, type Streams } from './session.js';

/** A host has this long after `killTimeout` to confirm that a command is gone. */
const CONFIRM_MS = 3000;
/** The host may not yet have freed the session that has just ended. */
const MAX_FAILED_ATTEMPTS = 3;

/** Runs a command on another host, from finding it a session to reporting how it ended. */
export class RemoteCommand {
  readonly exit: Promise<Exit>;
  readonly #cancel = new AbortController();
  #settle: (exit: Exit) => void = () => {};
  #session: Session | undefined;
  #stoppedBy: NodeJS.Signals | undefined;

  constructor(
    private readonly links: Links,
    private readonly launch: Launch,
    private readonly streams: Streams,
  ) {
    // ssh reads whatever is typed, which in the background would suspend the runner.
    if (launch.stdin === 'inherit' && isatty(0) && !isInForeground()) {
      this.launch = { ...launch, stdin: 'ignore' };
    }
    this.exit = new Promise((resolve) => (this.#settle = resolve));
    void this.#run().then(this.#settle, (error: unknown) => {
      this.release();
      this.#settle(this.#stoppedExit() ?? notStarted(messageOf(error), SSH_FAILED));
    });
  }

  get pid(): number | undefined {
    return this.#session?.client?.pid;
  }

  async stop(signal: NodeJS.Signals): Promise<void> {
    this.#stoppedBy = signal;
    this.#cancel.abort();
    const tree = this.#session?.tree;
    if (!tree) this.#session?.release();
    const timeoutMs = (signal === 'SIGKILL' ? 0 : this.launch.killTimeoutMs) + CONFIRM_MS;
    if (tree) await within(timeoutMs, tree.stop(signal));
    // A dead network or a reader that has stalled must not hold up the end.
    await within(1000, this.exit);
    this.#settle(signalExit(signal));
  }

  release(): void {
    this.#session?.release();
    this.#endStreams();
  }

  async #run(): Promise<Exit> {
    const untypable = this.launch.pty && untypableInput(this.launch.stdin);
    if (untypable) {
      this.#endStreams();
      return untypable;
    }
    const session = await this.#start();
    void session.closed.then(() => this.#endStreams());
    const code = await session.reportedCode();
    if (session.refusal) return this.#refusedExit(session.refusal);
    if (code !== undefined) {
      const stopped = this.#stoppedExit();
      return stopped?.exitCode === code ? stopped : { exitCode: code };
    }
    const stopped = this.#stoppedExit();
    if (stopped) return stopped;
    if (!(await session.link.supervisor.ping())) {
      const fault = `lost the connection to ${this.links.label}: ${await session.link.ended}`;
      return { exitCode: SSH_FAILED, fault };
    }
    // The wrapper or the client was killed, and the command may have outlived it.
    await session.tree?.stop('SIGTERM');
    const exitCode = await session.closed;
    return exitCode === 0 || exitCode === SSH_FAILED ? signalExit('SIGKILL') : { exitCode };
  }

  async #start(): Promise<Session> {
    for (let attempts = 1; ;) {
      const link = await this.links.get({
        signal: this.#cancel.signal,
        forSession: true,
        ownsTerminal: this.launch.interactive,
      });
      const session = (this.#session = new Session(link, this.launch, this.streams));
      if (!this.#cancel.signal.aborted && (await session.start())) return session;
      const code = await session.closed;
      const releaseHold = link.hold();
      session.release();
      const others = link.sessions;
      const isUp = !this.#cancel.signal.aborted && (await link.supervisor.ping());
      releaseHold();
      this.#cancel.signal.throwIfAborted();
      const { label } = this.links;
      if (isUp && code !== SSH_FAILED) {
        throw new Error(`The login shell on ${label} exited with code ${code} before the command`);
      }
      if (isUp && others > 0) link.maxSessions = Math.min(others, link.maxSessions);
      else if (attempts++ === MAX_FAILED_ATTEMPTS) {
        throw new Error(
          isUp
            ? `${label} refuses a second session on a connection: its sshd needs MaxSessions 2 or more`
            : `lost the connection to ${label}: ${await link.ended}`,
        );
      }
    }
  }

  #refusedExit(refusal: string): Exit {
    const [program] = argvOf(this.launch);
    const on = `on ${this.links.label}`;
    if (refusal === 'missing')
      return notStarted(`the program "${program}" was not found ${on}`, 127);
    if (refusal === 'denied') return notStarted(`${program} is not executable ${on}`, 126);
    return notStarted(`the folder ${this.launch.cwd} does not exist ${on}, or may not be entered`);
  }

  #stoppedExit(): Exit | undefined {
    return this.#stoppedBy && signalExit(this.#stoppedBy);
  }

  #endStreams(): void {
    const { stdin, stdout, stderr } = this.streams;
    stdin?.destroy();
    for (const stream of [stdout, stderr]) if (stream.writable) stream.end();
  }
}
