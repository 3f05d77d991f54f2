import { PassThrough } from 'node:stream';
import type { Child, Launch, Machine } from '../process/machine.js';
import type { Links } from './links.js';
import type { RemoteCommand } from './remote-command.js';

/** Runs commands on another host, connecting when it has to. */
export class RemoteMachine implements Machine {
  readonly host: string;
  readonly #running = new Set<Child>();

  constructor(private readonly links: Links) {
    this.host = links.label;
  }

  launch(launch: Launch): Child {
    const stdin = launch.stdin === 'pipe' ? new PassThrough() : undefined;
    const stdout = new PassThrough();
    const stderr = launch.pty || launch.stderr === 'stdout' ? undefined : new PassThrough();
    let command: RemoteCommand | undefined;
    const loaded = import('./remote-command.js').then(({ RemoteCommand }) => {
      command = new RemoteCommand(this.links, launch, { stdin, stdout, stderr: stderr ?? stdout });
      return command;
    });
    const child: Child = {
      get pid() {
        return command?.pid;
      },
      stdin,
      stdout,
      stderr,
      exit: loaded.then(({ exit }) => exit),
      stop: async (signal) => (await loaded).stop(signal),
      release: () => {
        this.#running.delete(child);
        command?.release();
      },
      children: () => [],
    };
    this.#running.add(child);
    return child;
  }

  async stopAll(): Promise<void> {
    await Promise.all([...this.#running].map((child) => child.stop('SIGTERM')));
  }
}
