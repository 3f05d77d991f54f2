import { onTestFinished } from 'vitest';
import { remote } from '../../src/ssh/remote.js';
import { type SshdOptions, sshNetwork } from '../harness/sshd.js';

/** A host called `web`, and the library's handle on it. */
export async function remoteHost(options?: SshdOptions) {
  const network = sshNetwork();
  const host = await network.addHost('web', options);
  const web = remote('web');
  onTestFinished(() => web.close());
  return { network, host, web };
}

export const QUIET = { output: 'quiet', reject: false } as const;
