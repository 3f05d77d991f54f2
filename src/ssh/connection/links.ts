import { messageOf } from '../../model/errors.js';
import { hostLabel } from '../../model/host.js';
import type { Host } from '../../model/project.js';
import { withTerminal } from '../../process/terminal/terminal-lock.js';
import type { Link } from './link.js';

interface Opening {
  done: Promise<void>;
  controller: AbortController;
  waiters: number;
  skipQueue(): void;
}

interface LinkRequest {
  signal?: AbortSignal;
  /** The caller takes one of the link's sessions, and has to give it back. */
  forSession?: boolean;
  /** The caller already has the terminal, so waiting for it would never end. */
  ownsTerminal?: boolean;
}

/** A host has one link, and more only if that drops or the host limits its sessions. */
export class Links {
  readonly label: string;
  #links: Link[] = [];
  #opening: Opening | undefined;
  #isClosed = false;

  constructor(private readonly host: Host) {
    this.label = hostLabel(host);
  }

  /** Returns an open link, and connects if there is none. */
  async get({ signal, forSession, ownsTerminal }: LinkRequest = {}): Promise<Link> {
    for (;;) {
      signal?.throwIfAborted();
      if (this.#isClosed) throw new Error(`The connection to ${this.label} has been closed.`);
      this.#links = this.#links.filter((link) => link.isOpen);
      const link = this.#links.find((open) => !forSession || open.sessions < open.maxSessions);
      if (link && forSession) link.sessions++;
      if (link) return link;
      this.#opening ??= this.#open();
      if (ownsTerminal) this.#opening.skipQueue();
      await this.#waitFor(this.#opening, signal);
    }
  }

  async close(): Promise<void> {
    this.#isClosed = true;
    this.#opening?.controller.abort();
    await this.#opening?.done.catch(() => {});
    await Promise.all(this.#links.map((link) => link.close()));
  }

  #open(): Opening {
    const controller = new AbortController();
    const { signal } = controller;
    let skipQueue = () => {};
    const skipped = new Promise<void>((resolve) => (skipQueue = resolve));
    signal.addEventListener('abort', skipQueue);
    const inTurn: typeof withTerminal = (work) => {
      let working: ReturnType<typeof work> | undefined;
      const once = () => (working ??= work());
      return Promise.race([withTerminal(once), skipped.then(once)]);
    };
    const open = async () => {
      try {
        const { Link } = await import('./link.js');
        const options = { signal, withTerminal: inTurn, isExtra: this.#links.length > 0 };
        const link = await Link.open(this.host, options);
        this.#links.push(link);
      } catch (error) {
        if (signal.aborted) return;
        throw new Error(`Can't connect to ${this.label}: ${messageOf(error)}`, { cause: error });
      } finally {
        this.#opening = undefined;
      }
    };
    return { done: open(), controller, waiters: 0, skipQueue };
  }

  /** The last waiter to leave cancels the login, and waits until its prompt is gone. */
  #waitFor(opening: Opening, signal: AbortSignal | undefined): Promise<void> {
    opening.waiters++;
    return new Promise((resolve, reject) => {
      const leave = () => (--opening.waiters === 0 ? opening.controller.abort() : resolve());
      signal?.addEventListener('abort', leave);
      void opening.done
        .then(resolve, reject)
        .finally(() => signal?.removeEventListener('abort', leave));
    });
  }
}
