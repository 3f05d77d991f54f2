import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Host } from '../../model/project.js';
import { ownStream } from '../../process/output/own-streams.js';
import { platform } from '../../process/platform/index.js';
import { hasTerminal } from '../../process/terminal/terminal-state.js';
import { within } from '../../process/time.js';
import { clientArguments, masterArguments } from './ssh-arguments.js';
import { keepText, launchSsh, releaseSsh, type SshProcess } from './ssh-process.js';
import { Supervisor } from './supervisor.js';

export interface LinkOptions {
  signal: AbortSignal;
  /** Runs `work`, during which ssh may prompt, once nothing else is using the terminal. */
  withTerminal: <T>(work: () => Promise<T>) => Promise<T>;
  /** Another link to the host is open, and holds the forwardings of the user's config. */
  isExtra: boolean;
}

/**
 * The master shares the terminal, to prompt on it, but has to outlive a Ctrl-C for clean-up steps.
 * ssh leaves an ignored signal ignored, and so does the ssh that it starts for a jump host.
 */
const MASTER_WRAPPER = `trap '' INT QUIT HUP; trap 'rm -rf "$0"' EXIT; trap exit TERM; ssh "$@"`;

/** A login that takes this long may be waiting for something that ssh has asked for on stderr. */
const SHOW_STDERR_AFTER_MS = 1500;
const CLOSE_GRACE_MS = 2000;

/** A link is one OpenSSH master connection, with a supervisor on its own session. */
export class Link {
  readonly supervisor: Supervisor;
  /** These arguments make an ssh client use this link. */
  readonly clientArguments: string[];
  /** This resolves to ssh's reason for ending. */
  readonly ended: Promise<string>;
  isOpen = true;
  sessions = 0;
  /** We learn the limit when the host refuses a session. */
  maxSessions = Infinity;
  readonly #master: SshProcess;
  readonly #stderr;
  #holds = 0;

  /** This throws ssh's reason if it can't connect. */
  static async open(host: Host, { signal, withTerminal, isExtra }: LinkOptions): Promise<Link> {
    if (!platform.sharesSshConnections) {
      throw new Error("Windows' OpenSSH can't share a connection. Run taskrunner under WSL.");
    }
    const { args, mayPrompt } = await masterArguments(host, { atTerminal: hasTerminal(), signal });
    const logIn = async () => {
      signal.throwIfAborted();
      const link = new Link(host, isExtra ? ['-oClearAllForwardings=yes', ...args] : args);
      await link.#loggedIn(signal, mayPrompt);
      return link;
    };
    return mayPrompt ? withTerminal(logIn) : logIn();
  }

  private constructor(host: Host, args: string[]) {
    const folder = makeSocketFolder();
    const socket = join(folder, 's');
    // The first value of an option wins, but a flag overrides an option.
    const ssh = ['-oControlMaster=yes', ...args, '-T', '-S', socket, '--', host.host, 'exec sh'];
    this.#master = launchSsh(['sh', '-c', MASTER_WRAPPER, folder, ...ssh], { session: 'shared' });
    this.#stderr = keepText(this.#master.stderr);
    this.supervisor = new Supervisor(this.#master.stdin, this.#master.stdout);
    this.clientArguments = clientArguments(socket);
    this.ended = this.#master.exit.then(async ({ exitCode, fault }) => {
      this.isOpen = false;
      await this.#stderr.ended();
      this.supervisor.linkEnded();
      releaseSsh(this.#master);
      rmSync(folder, { recursive: true, force: true });
      const said = [tidy(this.#stderr.text()), this.supervisor.noise.trim()].filter(Boolean);
      return fault ?? (said.join('\n') || `ssh exited with code ${exitCode}`);
    });
  }

  /** Keeps the program running until the returned function is called, which an idle link doesn't. */
  hold(): () => void {
    if (this.#holds++ === 0) this.#master.keepAlive?.(true);
    return () => {
      if (--this.#holds === 0) this.#master.keepAlive?.(false);
    };
  }

  async close(): Promise<void> {
    const releaseHold = this.hold();
    this.#master.stdin?.end();
    // A forwarded connection that is still open, or a dead network, would keep ssh waiting.
    if (!(await within(CLOSE_GRACE_MS, this.ended))) await this.#master.stop('SIGTERM');
    await this.ended;
    releaseHold();
  }

  async #loggedIn(signal: AbortSignal, mayPrompt: boolean): Promise<void> {
    const releaseHold = this.hold();
    let stopped: Promise<void> | undefined;
    const stop = () => void (stopped = this.#master.stop('SIGTERM'));
    signal.addEventListener('abort', stop);
    const answered = this.supervisor.ping();
    const show = (text: string) => void ownStream('stderr').write(text);
    if (mayPrompt && (await within(SHOW_STDERR_AFTER_MS, answered)) === undefined) {
      if (this.#stderr.text()) show(`${this.#stderr.text()}\n`);
      this.#master.stderr?.on('data', show);
    }
    const isUp = await answered;
    this.#master.stderr?.off('data', show);
    signal.removeEventListener('abort', stop);
    await stopped;
    releaseHold();
    signal.throwIfAborted();
    if (!isUp) throw new Error(await this.ended);
    this.#stderr.clear();
  }
}

/** A socket's path is limited to about 100 bytes, and ssh expands `%` and `$` in it. */
function makeSocketFolder(): string {
  const base = /^\/[\w./-]{0,55}$/.test(tmpdir()) ? tmpdir() : '/tmp';
  return mkdtempSync(join(base, 'taskrunner-ssh-'));
}

/** Drops the frame around ssh's warnings, and its harmless notes on earlier sessions. */
function tidy(stderr: string): string {
  return stderr
    .split('\n')
    .filter((line) => !/^@+$|^channel \d+: open failed|: tcgetattr: /.test(line))
    .map((line) => line.replace(/^@\s+(.*?)\s+@$/, '$1'))
    .slice(-20)
    .join('\n');
}
