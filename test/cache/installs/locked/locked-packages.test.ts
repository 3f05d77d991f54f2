import { expect, test } from 'vitest';
import { commandOf, MANAGERS, PACKAGE_MANAGER, withTools } from '../../../harness/managers.js';
import { project } from '../../../harness/project.js';
import { commitAll } from '../../../workspace/sample-workspace.js';
import { startRegistry } from './registry.js';
import '../../untraced.js';

const LOCKFILE = {
  npm: 'package-lock.json',
  pnpm: 'pnpm-lock.yaml',
  yarn1: 'yarn.lock',
  yarn4: 'yarn.lock',
  bun: 'bun.lock',
};
/** Each of these patches or overrides version 1 of `leaf`. */
const CHANGE_TO_LEAF = {
  npm: { overrides: { 'leaf@^1.0.0': '1.0.1' } },
  pnpm: { pnpm: { patchedDependencies: { 'leaf@1.1.0': 'leaf.patch' } } },
  yarn1: { resolutions: { '**/@s/mid/leaf': '1.0.1' } },
  yarn4: { resolutions: { 'leaf@npm:^1.0.0': 'patch:leaf@npm%3A1.1.0#./leaf.patch' } },
  bun: { patchedDependencies: { 'leaf@1.1.0': 'leaf.patch' } },
};
const PATCH = `diff --git a/new.js b/new.js
new file mode 100644
--- /dev/null
+++ b/new.js
@@ -0,0 +1 @@
+patched
`;
const ALL = ['alias', 'app', 'lib', 'other', 'themed'];

test.each(MANAGERS)(
  "a change to %s's lockfile reaches only the packages that it installs something else for",
  { timeout: 120_000 },
  async (manager) => {
    const { url, publish } = await startRegistry();
    for (const name of ['leaf', 'tool', 'host']) publish(name, '1.0.0');
    publish('leaf', '2.0.0');
    publish('@s/mid', '1.0.0', { dependencies: { leaf: '^1.0.0' } });
    publish('plugin', '1.0.0', { peerDependencies: { host: '^1.0.0' } });
    const member = (name: string, dependencies: object) => ({
      [`packages/${name}/package.json`]: { name, version: '1.0.0', dependencies },
    });
    const p = project({
      'package.json': {
        name: 'root',
        private: true,
        packageManager: PACKAGE_MANAGER[manager],
        workspaces: ['packages/*'],
        devDependencies: { tool: '^1.0.0' },
      },
      'pnpm-workspace.yaml': 'packages: [packages/*]\n',
      '.gitignore': 'node_modules\n.yarn\n.pnp.*\n',
      '.npmrc': `registry=${url}\naudit=false\n`,
      '.yarnrc': `registry "${url}"\n`,
      '.yarnrc.yml': `npmRegistryServer: ${url}\nunsafeHttpWhitelist: [127.0.0.1]\nenableGlobalCache: false\n`,
      'taskrunner.config.json': {
        packageTasks: { a: { run: 'true', cache: true }, b: { run: 'true', inputs: [] } },
      },
      ...member('lib', { '@s/mid': '^1.0.0' }),
      ...member('app', { lib: manager === 'npm' || manager === 'yarn1' ? '*' : 'workspace:*' }),
      ...member('alias', { renamed: 'npm:@s/mid@^1.0.0' }),
      ...member('themed', { plugin: '^1.0.0', host: '^1.0.0' }),
      ...member('other', { leaf: '^2.0.0' }),
    });
    const env = await withTools(manager);
    async function install() {
      const line = `rm -rf ${LOCKFILE[manager]} .yarn node_modules packages/*/node_modules; ${commandOf(manager)} install`;
      const home = { HOME: project().root, XDG_CACHE_HOME: undefined, YARN_ENABLE_NETWORK: '1' };
      const { code, stdout, stderr } = await p.shell(line, { env: { ...env, ...home } });
      expect(code, stdout + stderr).toBe(0);
    }
    async function expectReached(names: string[]) {
      const { stdout } = await p.run(['-r', '--why', 'a', 'b']);
      const missed = [...stdout.matchAll(/^(\w+)#\w would run/gm)].map(([, name]) => name);
      expect(missed.sort(), stdout).toEqual([...names, ...names].sort());
      const affected = (await p.run(['--affected', 'HEAD', '--why', 'a'])).stdout;
      expect(affected.match(/^\w+(?=#)/gm)?.sort()).toEqual(names);
    }

    await install();
    commitAll(p.root);
    expect((await p.run(['-r', 'a', 'b'])).code).toBe(0);
    publish('leaf', '1.0.1');
    publish('leaf', '1.1.0');
    await install();
    await expectReached(['alias', 'app', 'lib']);
    const locked = p.read(LOCKFILE[manager]);
    p.write({ [LOCKFILE[manager]]: `<<<<<<< HEAD\n${locked}` });
    await expectReached(ALL);
    p.write({ [LOCKFILE[manager]]: locked });

    // The root's package.json changes too, which counts whole for all but a key from `inputs`.
    await p.run(['-r', 'b']);
    publish('host', '1.1.0');
    const root = JSON.parse(p.read('package.json')) as object;
    p.write({ 'package.json': { ...root, ...CHANGE_TO_LEAF[manager] }, 'leaf.patch': PATCH });
    await install();
    const { stdout } = await p.run(['-r', '--why', 'b']);
    expect(stdout.match(/^\w+(?=#b is cached)/gm), stdout).toEqual(['other']);

    commitAll(p.root);
    await p.run(['-r', 'a', 'b']);
    publish('tool', '1.1.0');
    await install();
    await expectReached(ALL);
  },
);
