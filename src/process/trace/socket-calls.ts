import { networkInterfaces } from 'node:os';
import { attempt } from '../../model/attempt.js';
import type { PathTree } from './path-tree.js';
import { type Call, pathOfFd, stringOf } from './strace-syntax.js';
import type { Thread } from './threads.js';

/** These servers look up names and users, or take logs. They do none of a command's work. */
const SYSTEM_SERVICE =
  /^(?:port (?:0|53)$|\/dev\/log$|(?:\/var)?\/run\/(?:\.?nscd|nslcd\/|avahi-daemon\/|samba\/winbindd\/|systemd\/(?:journal\/|resolve\/|userdb\/|notify$))|\/var\/lib\/sss\/pipes\/)/;
const LOOPBACK = /^(?:127\.|0\.0\.0\.0$|::1?$)/;

/** Finds out whether a task has talked to a server on this machine that it didn't start. */
export class SocketCalls {
  readonly #own = new Set<string>();
  readonly #called = new Set<string>();
  #ownAddresses: string[] | undefined;

  constructor(private readonly tree: PathTree) {}

  /** Returns false if the call is not one on sockets. */
  take({ name, args, error, opened }: Call, thread: Thread): boolean {
    const [socket, address = ''] = args;
    if (name === 'socket') {
      if (address.includes('SOCK_DGRAM')) thread.lastDatagramSocket = opened;
    } else if (name === 'bind' || name === 'getsockname') {
      // A server that binds port 0 learns its real port from getsockname.
      const isNamed = name === 'bind' || !address.includes('AF_UNIX');
      const own = error || !isNamed ? undefined : this.#endpointOf(address, thread);
      if (own) this.#own.add(own);
    } else if (name === 'connect') {
      // The C library connects datagram sockets only to learn a route.
      const isDatagram = pathOfFd(socket) === (thread.lastDatagramSocket ?? null);
      const mayConnect = !error || /^(?:EINPROGRESS|EINTR|ERESTART)/.test(error);
      if (isDatagram || !mayConnect || !this.#isOnThisMachine(address)) return true;
      const server = this.#endpointOf(address, thread);
      if (server && !SYSTEM_SERVICE.test(server)) this.#called.add(server);
    } else {
      return false;
    }
    return true;
  }

  /** This is asked at the end, because a client may try a port before its server is up. */
  outsideServer(): string | undefined {
    return [...this.#called].find((server) => !this.#own.has(server));
  }

  #endpointOf(address: string, thread: Thread): string | undefined {
    const port = /^\{sa_family=AF_INET6?, sin6?_port=htons\((\d+)\)/.exec(address)?.[1];
    if (port) return `port ${port}`;
    const [, abstract, quoted] = /sun_path=(@?)(".*")/.exec(address) ?? [];
    if (quoted === undefined) return undefined;
    if (abstract) return `@${quoted}`;
    const path = stringOf(quoted);
    if (SYSTEM_SERVICE.test(path)) return path;
    return this.tree.resolve(thread.folder.current, path, { follow: true }).path;
  }

  #isOnThisMachine(address: string): boolean {
    const host = /inet_(?:addr\(|pton\(AF_INET6, )"(?:::ffff:)?(.*?)"/.exec(address)?.[1];
    if (host === undefined || LOOPBACK.test(host)) return true;
    this.#ownAddresses ??= Object.values(attempt(networkInterfaces) ?? {}).flatMap((entries = []) =>
      entries.map((entry) => entry.address),
    );
    return this.#ownAddresses.includes(host);
  }
}
