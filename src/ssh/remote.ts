import type { Commands } from '../model/command.js';
import { parseHost } from '../model/host.js';
import type { Host } from '../model/project.js';
import type { Transfer } from '../model/step-kinds.js';
import { commandsOn } from '../process/library/commands.js';
import { connect } from './connection/connection.js';
import type { Forward, Forwarding } from './connection/forward.js';

export type { Forward, Forwarding };

export interface RemoteTransferOptions {
  /** An abort stops the transfer, and leaves no partial file behind. */
  signal?: AbortSignal;
  /** This is called now and then with a short text, such as `4.2 MB of 10 MB (42%)`. */
  onProgress?: (text: string) => void;
}

/** On a remote machine, a `cwd` or a path is relative to the login folder. */
export interface Remote extends Pick<Commands, 'exec' | 'capture' | 'start'> {
  /** Copies a file or folder to the host. `to` is the exact destination, and folders merge. */
  upload: (transfer: Transfer, options?: RemoteTransferOptions) => Promise<void>;
  /** Copies a file or folder from the host. It never writes outside `to`. */
  download: (transfer: Transfer, options?: RemoteTransferOptions) => Promise<void>;
  /** Listens on one machine, and passes each connection to an address that the other can reach. */
  forward: (forwarding: Forwarding) => Promise<Forward>;
  /** Stops the commands and forwards that are left, and ends the connection for good. */
  close: () => Promise<void>;
}

/**
 * Runs commands on another machine through the system's `ssh`, over one shared connection that is
 * opened on first use. `host` is `[user@]name[:port]`, where the name may be from `~/.ssh/config`.
 */
export function remote(host: string | Host): Remote {
  const connection = connect(typeof host === 'string' ? parseHost(host) : host);
  const { exec, capture, start } = commandsOn(connection.machine);
  const here = (options?: RemoteTransferOptions) => ({ ...options, localCwd: process.cwd() });
  return {
    exec,
    capture,
    start,
    upload: (transfer, options) => connection.upload(transfer, here(options)),
    download: (transfer, options) => connection.download(transfer, here(options)),
    forward: (forwarding) => connection.forward(forwarding),
    close: connection.close,
  };
}
