import { mkdir, rm, writeFile } from 'node:fs/promises';
import { dirname } from 'node:path';
import { build, type BuildOptions, type Plugin } from 'esbuild';
import { licenceNotices } from './licences.js';
import { writeSchema } from './schema.js';

/** The command and the library both load the core, so that a process holds one engine. */
const ENTRIES = {
  'core.cjs': 'src/cli/launch/core.ts',
  'launch.cjs': 'src/cli/launch/launch.ts',
  'reaper.cjs': 'src/process/stop/reaper.ts',
};

/** Each of these libraries gets a file of its own, which only a run that uses it reads. */
const HEAVY = [
  '@babel/parser',
  '@inquirer/prompts',
  'chokidar',
  'cli-truncate',
  'dotenv',
  'ignore',
  'import-fresh',
  'js-yaml',
  'json5',
  'jsonc-parser',
  'listr2',
  'parse-json',
  'picomatch',
  'semver',
  'string-width',
  'sucrase',
  'tar',
  'yaml',
];

/** src/process/own-files.ts relies on the bundle being two folders deep. */
const FOLDER = 'dist/bundle';

/** The bundle takes a required file's exports for its default export, as Node.js does. */
const BARE_DEFAULT =
  "if (Object.keys(module.exports).join() === 'default') module.exports = module.exports.default;";

const COMMON = {
  bundle: true,
  platform: 'node',
  format: 'cjs',
  target: 'node20.20',
  mainFields: ['module', 'main'],
  // A script run from V8's code cache has no import().
  supported: { 'dynamic-import': false },
  write: false,
  metafile: true,
  legalComments: 'none',
  logLevel: 'error',
} satisfies BuildOptions;

/** Writes the command line and the library to dist/, with the licences of what they hold. */
async function bundle(): Promise<void> {
  const files = new Map<string, string>();
  const inputs = new Set<string>();
  const add = async (name: string, options: BuildOptions) => {
    const { outputFiles, metafile } = await build({ ...options, ...COMMON });
    for (const output of Object.values(metafile.outputs)) {
      for (const input of Object.keys(output.inputs)) inputs.add(input);
    }
    files.set(`${FOLDER}/${name}`, toAscii(outputFiles.map((file) => file.text).join('')));
  };

  const heavy = new Set<string>();
  for (const [name, entry] of Object.entries(ENTRIES)) {
    await add(name, {
      entryPoints: [entry],
      // Only cosmiconfig's own loader for TypeScript, which ours replaces, asks for `typescript`.
      external: ['node-pty', 'typescript'],
      plugins: [splitOff(heavy)],
      // Short names take about 7 % off the time of a no-op.
      minify: true,
      lineLimit: 200,
      define: { 'import.meta.filename': '__filename', 'import.meta.dirname': '__dirname' },
    });
  }
  for (const name of heavy) {
    await add(heavyFile(name), { entryPoints: [name], minify: true, footer: { js: BARE_DEFAULT } });
  }

  files.set('dist/index.js', await libraryEntry());
  files.set('dist/THIRD-PARTY-LICENCES.txt', await licenceNotices(inputs));
  await rm(FOLDER, { recursive: true, force: true });
  for (const [file, text] of files) {
    await mkdir(dirname(file), { recursive: true });
    await writeFile(file, text);
  }
  await writeSchema();
}

/** One wide character would double the source's size in memory, and esbuild leaves them in patterns. */
function toAscii(code: string): string {
  return code.replace(
    /[^\0-\x7f]/g,
    (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

function splitOff(used: Set<string>): Plugin {
  return {
    name: 'split-off',
    setup: (plugin) =>
      plugin.onResolve({ filter: /^[@a-z]/ }, ({ path, importer }) => {
        const isHeavy = HEAVY.some((name) => path === name || path.startsWith(`${name}/`));
        // cosmiconfig is the one library that requires heavy ones lazily.
        if (!isHeavy || /node_modules.(?!cosmiconfig)/.test(importer)) return undefined;
        used.add(path);
        return { path: `./${heavyFile(path)}`, external: true };
      }),
  };
}

function heavyFile(name: string): string {
  return `vendor/${name.replace('@', '').replaceAll('/', '-')}.cjs`;
}

/** The library's entry is an ES module that hands on the core's exports. */
async function libraryEntry(): Promise<string> {
  const { metafile } = await build({
    ...COMMON,
    entryPoints: ['src/index.ts'],
    format: 'esm',
    packages: 'external',
  });
  const names = Object.values(metafile.outputs).flatMap((output) => output.exports);
  return [
    "import { createRequire } from 'node:module';",
    '',
    'const require = createRequire(import.meta.url);',
    '// The command loads the core by its real path, also under --preserve-symlinks.',
    "const core = require('node:fs').realpathSync.native(require.resolve('./bundle/core.cjs'));",
    '',
    `export const { ${names.join(', ')} } = require(core).library;`,
    '',
  ].join('\n');
}

await bundle();
