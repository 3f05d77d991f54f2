import { UsageError } from '../../model/errors.js';
import { hostProblem } from '../../model/host.js';
import type { Host } from '../../model/project.js';
import type { Transfer } from '../../model/step-kinds.js';
import type { Forward, Forwarding } from './forward.js';
import { Links } from './links.js';
import { RemoteMachine } from '../commands/remote-machine.js';
import type { TransferOptions } from '../transfers/transfer.js';

/** The connection logs in when it is first used, and again after a dropped link. */
export function connect(host: Host) {
  const problem = hostProblem(host);
  if (problem) throw new UsageError(`${problem}.`);
  const links = new Links(host);
  const machine = new RemoteMachine(links);
  const forwards = new Set<Forward>();
  /** Stops what is still running on the host, and ends every ssh process. */
  const close = async () => {
    await Promise.all([machine.stopAll(), ...[...forwards].map((forward) => forward.close())]);
    await links.close();
  };
  let closed: Promise<void> | undefined;
  return {
    machine,
    upload: async (transfer: Transfer, options: TransferOptions) =>
      (await import('../transfers/upload.js')).upload(machine, transfer, options),
    download: async (transfer: Transfer, options: TransferOptions) =>
      (await import('../transfers/download.js')).download(machine, transfer, options),
    async forward(forwarding: Forwarding) {
      const forward = await (await import('./forward.js')).openForward(links, forwarding);
      forwards.add(forward);
      return forward;
    },
    close: () => (closed ??= close()),
  };
}
