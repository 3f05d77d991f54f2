import { onTestFinished } from 'vitest';
import { remote } from '../../src/ssh/remote.js';
import { project } from '../harness/project.js';
import { type SshdOptions, sshNetwork } from '../harness/sshd.js';

/** A host called `web`, and the library's handle on it. */
export async function remoteHost(options?: SshdOptions) {
  const network = sshNetwork();
  const host = await network.addHost('web', options);
  const web = remote('web');
  onTestFinished(() => web.close());
  return { network, host, web };
}

/** A project whose `script.mjs` is this code, with `web` at hand. */
export function libraryScript(code: string) {
  const here = project({
    'script.mjs': `import { remote, pipe } from 'taskrunner';\nconst web = remote('web');\n${code}`,
  });
  here.linkLibrary();
  return { ...here, argv: [process.execPath, 'script.mjs'] };
}

export const QUIET = { output: 'quiet', reject: false } as const;
