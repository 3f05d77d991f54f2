import { PassThrough } from 'node:stream';
import type { StreamName } from '../../model/command.js';
import type { Child, Launch, Machine } from '../../process/machine.js';
import { ownStream } from '../../process/output/own-streams.js';
import { Pump } from '../../process/output/pump.js';
import { QUIET_MS } from '../../process/output/trailing-output.js';
import type { Links } from '../connection/links.js';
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
    // Like a local one, an interactive command writes to the terminal directly, without masking.
    const pumps = launch.interactive
      ? [pumpToOwnStream('stdout', stdout), pumpToOwnStream('stderr', stderr)]
      : [];
    const child: Child = {
      get pid() {
        return command?.pid;
      },
      stdin,
      ...(!launch.interactive && { stdout, stderr }),
      exit: loaded.then(async (running) => {
        const exit = await running.exit;
        await Promise.all(pumps.map(async (pump) => pump?.drain(QUIET_MS, QUIET_MS)));
        return exit;
      }),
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

function pumpToOwnStream(name: StreamName, stream: PassThrough | undefined): Pump | undefined {
  const write = (chunk: Buffer) => ownStream(name).write(chunk);
  return stream && new Pump(stream, write, () => {});
}
