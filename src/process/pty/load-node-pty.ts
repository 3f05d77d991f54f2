import { dirname } from 'node:path';
import type * as NodePty from 'node-pty';
import { attempt } from '../../model/attempt.js';
import { messageOf } from '../../model/errors.js';
import type { Exit } from '../machine.js';
import { platform } from '../platform/index.js';
import { notStarted } from '../spawn/start-fault.js';

const BUILD_TOOLS = 'On Linux its build needs Python, make and a C++ compiler.';

/** node-pty is optional, so its absence fails only the command that asks for `pty`. */
export function loadNodePty(): typeof NodePty | Exit {
  if (!platform.socketsReadDevices) {
    return notStarted('`pty` does not work under Bun. Start taskrunner with Node.js.', 2);
  }
  const require = process.getBuiltinModule('node:module').createRequire(import.meta.filename);
  try {
    return require('node-pty') as typeof NodePty;
  } catch (error) {
    const manifest = attempt(() => require.resolve('node-pty/package.json'));
    const problem = explain(manifest && dirname(manifest), messageOf(error));
    return notStarted(`\`pty\` needs the package node-pty, ${problem} ${BUILD_TOOLS}`);
  }
}

function explain(folder: string | undefined, error: string): string {
  const isPnpm = /[\\/]\.pnpm[\\/]/.test(folder ?? import.meta.filename);
  // A package manager removes an optional package whose build has failed.
  if (folder === undefined) {
    const install = isPnpm ? 'pnpm add node-pty' : 'npm install node-pty';
    return `which was left out or failed to build. Run \`${install}\` and allow its install script.`;
  }
  const rebuild = isPnpm ? 'pnpm rebuild node-pty' : 'npm rebuild node-pty --ignore-scripts=false';
  if (!error.includes('Cannot find module')) {
    return `which could not be loaded from ${folder} (${error.split('\n')[0]}). Run \`${rebuild}\`.`;
  }
  const allow = isPnpm
    ? '`pnpm approve-builds`'
    : 'since npm 11.16, `npm approve-scripts node-pty`';
  return `which is in ${folder} but has no build that loads. Allow its install script (${allow}), then run \`${rebuild}\`.`;
}
