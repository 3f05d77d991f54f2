import { randomBytes } from 'node:crypto';
import type { Readable, Writable } from 'node:stream';
import { finished } from 'node:stream/promises';
import { isatty } from 'node:tty';
import { deferred } from '../../model/deferred.js';
import type { Launch } from '../../process/machine.js';
import { connectPtyInput } from '../../process/pty/pty-input.js';
import { within } from '../../process/time.js';
import type { Link } from '../connection/link.js';
import { MarkFilter } from './marks.js';
import { bootstrap, sessionLine } from './session-script.js';
import { launchSsh, releaseSsh, type SshProcess } from '../connection/ssh-process.js';
import type { NamedPipe, WatchedTree } from '../connection/supervisor.js';

/** These are the other ends of the streams that the engine holds. */
export interface Streams {
  stdin: Readable | undefined;
  stdout: Writable;
  stderr: Writable;
}

/** ssh exits with this code for any failure of its own. */
export const SSH_FAILED = 255;

/** A session is one attempt to run a command: an ssh client here, and a wrapper shell on the host. */
export class Session {
  client: SshProcess | undefined;
  tree: WatchedTree | undefined;
  /** This says why the wrapper did not start the command: `cwd`, `missing` or `denied`. */
  refusal: string | undefined;
  /** This resolves to the client's exit code, once the client and its output have ended. */
  closed: Promise<number> = Promise.resolve(SSH_FAILED);
  readonly #token = randomBytes(8).toString('hex');
  readonly #hasTerminal: boolean;
  /** ssh joins our terminal to the remote one, with its modes and its size. */
  readonly #takesTerminal: boolean;
  readonly #releaseHold: () => void;
  readonly #greeting = deferred<number>();
  readonly #ends: Promise<number | undefined>[] = [];
  readonly #filters: MarkFilter[] = [];
  #pipe: NamedPipe | undefined;
  #stopTyping = () => {};
  #readerLeft = false;
  #isReleased = false;

  constructor(
    readonly link: Link,
    private readonly launch: Launch,
    private readonly streams: Streams,
  ) {
    this.#takesTerminal = launch.interactive === true && isatty(0);
    this.#hasTerminal = launch.pty || this.#takesTerminal;
    this.#releaseHold = link.hold();
  }

  /** Returns whether the command was sent. If not, nothing has run, and it is safe to try again. */
  async start(): Promise<boolean> {
    const line = sessionLine(this.launch, this.#token, this.#hasTerminal);
    // The line holds secrets. It goes first on stdin, unless stdin is inherited or would echo it.
    if (this.#hasTerminal || this.launch.stdin === 'inherit') {
      this.#pipe = await this.link.supervisor.makePipe(`.taskrunner-${this.#token}`);
      if (!this.#pipe && !this.link.isOpen) return false;
      if (!this.#pipe) throw new Error("Can't make a named pipe in the login folder or in /tmp");
    }
    if (this.#isReleased) {
      this.#pipe?.release();
      return false;
    }
    const client = this.#startClient();
    const pid = await Promise.race([this.#greeting.promise, this.closed.then(() => undefined)]);
    if (pid === undefined || this.#isReleased) return false;
    this.tree = this.link.supervisor.watch(pid, this.launch.killTimeoutMs);
    if (this.#pipe) this.#pipe.write(line);
    else client.stdin?.write(`${line}\n`);
    if (client.stdin) this.#feed(client.stdin);
    return true;
  }

  /** Returns the command's exit code, unless it or any of the output was lost. */
  async reportedCode(): Promise<number | undefined> {
    const codes = await Promise.all(this.#ends);
    this.#stopTyping();
    // ssh restores the terminal only when it ends.
    if (this.#takesTerminal) await within(1000, this.closed);
    // ssh may get the code before the output, so only a mark on each stream proves that none is lost.
    if (!codes.includes(undefined)) return codes[0];
    const code = await this.closed;
    return this.#readerLeft && code !== SSH_FAILED ? code : undefined;
  }

  release(): void {
    if (this.#isReleased) return;
    this.#isReleased = true;
    this.#stopTyping();
    this.tree?.release();
    this.#pipe?.release();
    this.link.sessions--;
    this.#releaseHold();
    for (const filter of this.#filters) filter.unpipe().resume();
    const { client } = this;
    if (client?.stdin) this.streams.stdin?.unpipe(client.stdin);
    void (async () => {
      if (!client) return;
      if (!(await within(100, client.exit))) await client.stop('SIGTERM');
      releaseSsh(client);
    })();
  }

  #startClient(): SshProcess {
    const inherits = this.#takesTerminal || (this.launch.stdin === 'inherit' && !this.launch.pty);
    const client = launchSsh(
      [
        'ssh',
        ...this.link.clientArguments,
        // The master grants the agent and these variables only as far as the user's config does.
        ...['-A', '-oSendEnv=*', '-q', '-e', 'none', this.#hasTerminal ? '-tt' : '-T', 'host'],
        bootstrap(this.#token, {
          extendEnv: this.launch.extendEnv,
          pipe: this.#pipe?.path,
          setsUpTerminal: this.#hasTerminal && !this.#takesTerminal,
        }),
      ],
      {
        stdin: inherits ? 'inherit' : 'pipe',
        env: { TERM: process.env.TERM ?? 'xterm-256color' },
        // ssh learns of a new window size only in the terminal's session.
        session: this.#takesTerminal ? 'shared' : 'own',
      },
    );
    this.client = client;
    const outputs = [
      this.#relay(client.stdout, this.streams.stdout, true),
      this.#relay(client.stderr, this.streams.stderr, false),
    ];
    this.closed = Promise.all([client.exit, ...outputs]).then(([exit]) =>
      exit.signal || exit.fault ? SSH_FAILED : exit.exitCode,
    );
    return client;
  }

  #relay(from: Readable | undefined, to: Writable, isStdout: boolean): Promise<void> {
    const end = deferred<number | undefined>();
    const filter = new MarkFilter({
      token: this.#token,
      skipsGreeting: isStdout,
      caughtUp: () => this.link.supervisor.ping(),
      onMark: (text) => {
        const [kind, value = ''] = text.split(' ');
        if (kind === 'hello' && Number(value) > 1) this.#greeting.resolve(Number(value));
        if (kind === 'refused') this.refusal = value;
        if (kind === 'exit') end.resolve(Number(value));
      },
    });
    this.#filters.push(filter);
    if (isStdout || !this.#hasTerminal) this.#ends.push(end.promise);
    from?.pipe(filter, { end: false });
    from?.once('close', () => filter.end());
    filter.pipe(to, { end: false });
    // When the reader leaves, ssh passes that on and the command gets SIGPIPE.
    const readerLeft = () => {
      this.#readerLeft = true;
      from?.destroy();
      filter.unpipe().resume();
    };
    if (to.destroyed) void this.#greeting.promise.then(readerLeft);
    else to.once('close', readerLeft);
    return finished(filter).then(() => {
      to.off('close', readerLeft);
      end.resolve(undefined);
    });
  }

  #feed(stdin: Writable): void {
    const { launch, streams } = this;
    let sink: Writable | undefined = stdin;
    if (launch.pty) {
      const keyboard = connectPtyInput(
        (keys) => new Promise((sent) => stdin.write(keys, () => sent())),
        launch,
      );
      this.#stopTyping = () => {
        this.#stopTyping = () => {};
        keyboard.disconnect();
      };
      sink = keyboard.stdin;
    }
    if (!sink) return;
    if (launch.stdin instanceof Uint8Array) sink.write(launch.stdin);
    const end = sink.end.bind(sink);
    if (!streams.stdin || streams.stdin.destroyed) end();
    else streams.stdin.once('close', () => end()).pipe(sink, { end: false });
  }
}
