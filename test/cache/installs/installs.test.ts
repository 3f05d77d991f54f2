import { readdirSync } from 'node:fs';
import { describe, expect, test, vi } from 'vitest';
import { Installs } from '../../../src/cache/installs/installs.js';
import { type Files, project } from '../../harness/project.js';
import { rig } from '../rig.js';

/** Gives what a package manager writes for a project that depends on this version of `dep`. */
type Manager = (version: string) => { lockfile: Files; install: Files };

const MANIFEST = { 'package.json': { name: 'p', dependencies: { dep: '*' } } };
const unpacked = (version: string) => ({ 'node_modules/dep/package.json': { version } });
const npmLock = (version: string) => ({
  packages: {
    'node_modules/dep': { version, integrity: `sha512-${version}` },
    'node_modules/for-macos': { version, optional: true, os: ['darwin'] },
  },
});
const yarnLock = (version: string) => ({
  'yarn.lock': `__metadata:
  version: 8

"dep@npm:*":
  version: ${version}
  resolution: "dep@npm:${version}"

"p@workspace:.":
  resolution: "p@workspace:."
  dependencies:
    dep: "npm:*"
  linkType: soft
`,
});
const npm: Manager = (version) => ({
  lockfile: { 'package-lock.json': npmLock(version) },
  install: { ...unpacked(version), 'node_modules/.package-lock.json': npmLock(version) },
});
const MANAGERS: Record<string, Manager> = {
  npm,
  'npm after --package-lock-only': (version) => ({
    lockfile: { ...npm(version).lockfile, 'node_modules/.package-lock.json': npmLock(version) },
    install: unpacked(version),
  }),
  pnpm: (version) => ({
    lockfile: { 'pnpm-lock.yaml': `packages:\r\n  dep@${version}: {}\r\n` },
    install: { 'node_modules/.pnpm/lock.yaml': `packages:\n  dep@${version}: {}\n` },
  }),
  'yarn 1': (version) => ({
    lockfile: { 'yarn.lock': `# v1\n\n"dep@*", dep@>=1:\n  resolved "dep-${version}.tgz"\n` },
    install: {
      'node_modules/.yarn-integrity': {
        lockfileEntries: { 'dep@*': `dep-${version}.tgz`, 'dep@>=1': `dep-${version}.tgz` },
      },
    },
  }),
  'yarn 4 with node_modules': (version) => ({
    lockfile: yarnLock(version),
    install: {
      ...unpacked(version),
      'node_modules/.yarn-state.yml': `"dep@virtual:0a#npm:${version}":\n  locations:\n    - "x"\n`,
    },
  }),
  "yarn 4 with Plug'n'Play": (version) => {
    const packageRegistryData = [
      ['dep', [[`npm:${version}`, { packageDependencies: [] }]]],
      ['p', [['workspace:.', { packageDependencies: [['dep', `npm:${version}`]] }]]],
    ];
    const state = JSON.stringify({ packageRegistryData }, null, 2).replaceAll('\n', '\\\n');
    return {
      lockfile: yarnLock(version),
      install: { '.pnp.cjs': `const RAW_RUNTIME_STATE =\n'${state}';\n` },
    };
  },
  bun: (version) => ({
    lockfile: {
      'bun.lock': `{
        "workspaces": { "": { "dependencies": { "dep": "*" } } },
        "packages": { "dep": ["dep@${version}", "", {}, "sha512-"],
        },
      }`,
    },
    install: unpacked(version),
  }),
};

const lagIn = (root: string) => new Installs(root).lagOf(root, [root]);

describe.each(Object.entries(MANAGERS))('%s', (_, manager) => {
  test('an install counts only while it differs from the lockfile', () => {
    const [old, next] = [manager('1.0.0'), manager('2.0.0')];
    const p = project({ ...MANIFEST, ...old.lockfile, ...old.install });
    expect(lagIn(p.root)).toBe('');
    p.write(next.lockfile);
    expect(lagIn(p.root)).not.toBe('');
    p.write(next.install);
    expect(lagIn(p.root)).toBe('');
  });

  test('no install at all is not taken for a current one', () => {
    const p = project({ ...MANIFEST, ...manager('1.0.0').lockfile });
    expect(lagIn(p.root)).not.toBe('');
  });
});

test('under a lockfile that cannot be read, the installed versions count in every checkout alike', () => {
  const lagWith = (version: string) =>
    lagIn(project({ ...MANIFEST, 'bun.lockb': '\0', ...unpacked(version) }).root);
  expect(lagWith('1.0.0')).toBe(lagWith('1.0.0'));
  expect(lagWith('1.0.0')).not.toBe(lagWith('2.0.0'));
});

test('a saved answer is dropped when a package changes', async () => {
  const paths = Array.from({ length: 30 }, (_, index) => `node_modules/p${index}`);
  const each = (suffix: string) =>
    Object.fromEntries(paths.map((path) => [path + suffix, { version: '1.0.0' }]));
  const p = project({ 'package-lock.json': { packages: each('') }, ...each('/package.json') });
  await vi.waitFor(() => {
    expect(lagIn(p.root)).toBe('');
    expect(readdirSync(p.path('.taskrunner/index'))).toHaveLength(1);
  }, 10_000);
  p.write({ 'node_modules/p7/package.json': { version: '2.0.0' } });
  expect(lagIn(p.root)).not.toBe('');
});

describe('a task', () => {
  const lagging = (run: string) =>
    rig(
      { tasks: { build: { run, inputs: [] } } },
      { ...MANIFEST, ...npm('1.0.0').install, ...npm('2.0.0').lockfile },
    );

  test('that ran before the install is no hit after it', async () => {
    const r = lagging('true');
    expect([await r.ran(), await r.ran()]).toEqual(['build', '']);
    r.write(npm('2.0.0').install);
    expect(await r.why()).toContain('the lag of the install behind the lockfile was removed');
    expect([await r.ran(), await r.ran()]).toEqual(['build', '']);
  });

  test.each([
    ['true', ['build was not cached: the install changed while it ran.']],
    ['true || npm ci', []],
  ])('is stored after an install during "%s" only if that was its own', async (run, notices) => {
    const r = lagging(run);
    const during = () => r.write(npm('2.0.0').install);
    expect((await r.drive('build', { during })).notices).toEqual(notices);
  });
});
