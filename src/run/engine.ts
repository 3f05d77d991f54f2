import type { Host } from '../model/project.js';
import type { Transfer } from '../model/step-kinds.js';
import type { Sink, Starter } from '../process/engine-options.js';
import type { TransferOptions } from '../ssh/transfers/transfer.js';

/** A run reaches processes, hosts and the runner's own streams only through its engine. */
export interface Engine {
  start: Starter;
  /** Takes output that can't go through a printer: before the run, or under `interactive`. */
  print: Sink;
  /** A step awaits this before its command, which would miss a Ctrl-C that is not yet handled. */
  beforeStart?: () => Promise<void> | undefined;
  /** The connection logs in only when it is first used. */
  connect(host: Host): Promise<HostEngine>;
}

export interface HostEngine {
  start: Starter;
  upload(transfer: Transfer, options: TransferOptions): Promise<void>;
  download(transfer: Transfer, options: TransferOptions): Promise<void>;
  close(): Promise<void>;
}
