import type { Host } from '../model/project.js';
import type { Transfer } from '../model/step-kinds.js';
import { starterOn } from '../process/library/commands.js';
import type { Starter } from '../process/engine-options.js';
import { signalsHandled } from '../process/stop/interrupts.js';
import { localMachine } from '../process/local-machine.js';
import { hasTerminal } from '../process/terminal/terminal-state.js';
import type { TransferOptions } from '../ssh/transfers/transfer.js';

/** What a run starts its commands with. */
export interface Engine {
  start: Starter;
  /** Awaited before a step's command, which would miss a Ctrl-C that is typed but not yet handled. */
  beforeStart?: () => Promise<void> | undefined;
  /** Logs in only once something is asked of the host. */
  connect(host: Host): Promise<HostEngine>;
}

export interface HostEngine {
  start: Starter;
  upload(transfer: Transfer, options: TransferOptions): Promise<void>;
  download(transfer: Transfer, options: TransferOptions): Promise<void>;
  close(): Promise<void>;
}

export const realEngine: Engine = {
  start: starterOn(localMachine),
  beforeStart: () => (hasTerminal() ? signalsHandled() : undefined),
  async connect(host) {
    const { connect } = await import('../ssh/connection/connection.js');
    const connection = connect(host);
    return { ...connection, start: starterOn(connection.machine) };
  },
};
