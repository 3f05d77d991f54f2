import type { Readable, Writable } from 'node:stream';
import { quote } from '../../model/shell/quote.js';
import { SUPERVISOR_SCRIPT } from './supervisor-script.js';

/** The supervisor looks after a tree or a pipe until `release` is called or the link ends. */
export interface WatchedTree {
  release(): void;
  /** Settles when the tree is gone, or the link is. */
  stop(signal: NodeJS.Signals): Promise<unknown>;
}

export interface NamedPipe {
  release(): void;
  path: string;
  write(line: string): void;
}

const REPLY = /taskrunner-reply (\d+) (.*)\n/;

/** The supervisor is a shell on the host that stops commands, so a signal needs no new session. */
export class Supervisor {
  /** This is what the login printed before the first reply, or instead of it. */
  noise = '';
  #waiting = new Map<number, (answer: string | undefined) => void>();
  #lastId = 0;
  #gone = false;

  constructor(
    private readonly requests: Writable | undefined,
    replies: Readable | undefined,
  ) {
    replies?.setEncoding('utf8').on('data', (text: string) => this.#read(text));
    requests?.write(SUPERVISOR_SCRIPT);
  }

  /** Tells whether the link works. Everything that the host sent earlier has arrived by then. */
  async ping(): Promise<boolean> {
    return (await this.#ask(':')) !== undefined;
  }

  watch(pid: number, killTimeoutMs: number): WatchedTree {
    const tenths = Math.ceil(killTimeoutMs / 100);
    this.#tell(`watch ${pid} ${tenths}`);
    return {
      stop: (signal) => this.#ask(`stop ${pid} ${quote([signal.slice(3)])} ${tenths}`, '&'),
      release: () => this.#tell(`forget ${pid} ${tenths}`),
    };
  }

  /** Returns `undefined` if the host has nowhere to put a pipe, or the link is gone. */
  async makePipe(name: string): Promise<NamedPipe | undefined> {
    const id = ++this.#lastId;
    const path = await this.#ask(`make_pipe ${id} ${name}`);
    if (!path) return undefined;
    return {
      path,
      write: (line) => this.#tell(quote(['hand_over', path, line])),
      release: () => this.#tell(`disown_path ${id}`),
    };
  }

  /** The socket is removed when the returned function is called, or the link ends. */
  ownSocket(path: string): () => void {
    const id = ++this.#lastId;
    this.#tell(quote(['own', String(id), path]));
    return () => this.#tell(`disown_path ${id}`);
  }

  linkEnded(): void {
    this.#gone = true;
    for (const reply of this.#waiting.values()) reply(undefined);
    this.#waiting.clear();
  }

  #ask(request: string, ending: '' | '&' = ''): Promise<string | undefined> {
    if (this.#gone) return Promise.resolve(undefined);
    const id = ++this.#lastId;
    this.#tell(`answer=; ${request}; echo "taskrunner-reply" ${id} "$answer"`, ending);
    return new Promise((resolve) => this.#waiting.set(id, resolve));
  }

  /** The braces keep a request that a dropped link has cut short from being run. */
  #tell(request: string, ending = ''): void {
    if (this.requests?.writable) this.requests.write(`{ ${request}; } ${ending}\n`);
  }

  #read(text: string): void {
    this.noise += text;
    for (let match; (match = REPLY.exec(this.noise));) {
      this.noise = this.noise.slice(match.index + match[0].length);
      this.#waiting.get(Number(match[1]))?.(match[2]);
      this.#waiting.delete(Number(match[1]));
    }
    this.noise = this.noise.slice(-4096);
  }
}
