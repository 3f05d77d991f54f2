import { existsSync } from 'node:fs';
import { delimiter, join, resolve } from 'node:path';
import { task } from 'taskrunner';

export const testOnNode = task({
  description: "Run the tests on conda-forge's build of another Node.js; needs micromamba",
  needs: ['build'],
  params: { major: { choices: ['22', '24', '26'], default: '24' } },
  async run({ params, args, env, exec }) {
    const prefix = resolve('node_modules', '.cache', `nodejs-${params.major}`);
    if (!existsSync(join(prefix, 'bin', 'node'))) {
      const create = ['micromamba', 'create', '--quiet', '--yes', '--prefix', prefix];
      await exec([...create, '--override-channels', '-c', 'conda-forge', `nodejs=${params.major}`]);
    }
    const PATH = [join(prefix, 'bin'), env.PATH].join(delimiter);
    await exec(`node --version | grep '^v${params.major}\\.'`, { env: { PATH } });
    await exec(['vitest', 'run', ...args], { env: { PATH } });
  },
});
