import { delimiter, resolve } from 'node:path';
import { task } from 'taskrunner';

export const testOnNode = task({
  description: 'Run the tests on another Node.js, fetched from npm (Linux only)',
  needs: ['build'],
  params: { major: { choices: ['22', '24'], default: '24' } },
  async run({ params, args, env, exec }) {
    const name = `node-linux-${process.arch}`;
    const prefix = resolve('node_modules', '.cache', `node-${params.major}`);
    await exec(['npm', 'install', '--silent', '--prefix', prefix, `${name}@${params.major}`]);
    const PATH = [resolve(prefix, 'node_modules', name, 'bin'), env.PATH].join(delimiter);
    await exec(`node --version | grep '^v${params.major}\\.'`, { env: { PATH } });
    await exec(['vitest', 'run', ...args], { env: { PATH } });
  },
});
