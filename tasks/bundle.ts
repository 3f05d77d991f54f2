import { mkdir, rm, writeFile } from 'node:fs/promises';
import { dirname } from 'node:path';
import { build, type BuildOptions, type Plugin } from 'esbuild';
import { licenceNotices } from './licences.js';
import { ENTRY, joinParts, planParts } from './parts.js';
import { writeSchema } from './schema.js';

/** Each gets a file of its own, which a run that doesn't use it never reads. */
const HEAVY = [
  '@babel/parser',
  '@inquirer/prompts',
  'chokidar',
  'cli-truncate',
  'dotenv',
  'execa',
  'ignore',
  'jsonc-parser',
  'listr2',
  'picomatch',
  'semver',
  'string-width',
  'sucrase',
  'tar',
  'yaml',
];

/** Two folders deep, as source files are, so that `../../` is the package's root in both. */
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
  const compile = async (options: BuildOptions) => {
    const { outputFiles, metafile } = await build({ ...options, ...COMMON });
    for (const output of Object.values(metafile.outputs)) {
      for (const input of Object.keys(output.inputs)) inputs.add(input);
    }
    return { text: toAscii(outputFiles.map((file) => file.text).join('')), graph: metafile.inputs };
  };
  const add = async (name: string, options: BuildOptions) =>
    files.set(`${FOLDER}/${name}`, (await compile(options)).text);

  const heavy = new Set<string>();
  const own = ({ plugins = [], define, ...options }: BuildOptions): BuildOptions => ({
    ...options,
    external: ['node-pty'],
    plugins: [...plugins, splitOff(heavy), withoutStockLoaders],
    minifyWhitespace: true,
    lineLimit: 200,
    define: { 'import.meta.filename': '__filename', 'import.meta.dirname': '__dirname', ...define },
  });
  const { graph } = await compile(own({ entryPoints: [ENTRY] }));
  const parts = new Map<string, string>();
  for (const [name, options] of planParts(graph))
    parts.set(name, (await compile(own(options))).text);
  const { text: core, layout } = joinParts(parts);
  files.set(`${FOLDER}/core.cjs`, core);
  const LAYOUT = JSON.stringify(layout);
  await add('launch.cjs', own({ entryPoints: ['src/cli/launch/launch.ts'], define: { LAYOUT } }));
  await add('reaper.cjs', own({ entryPoints: ['src/process/stop/reaper.ts'] }));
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

/** The launcher reads the bundle without decoding it, and esbuild leaves regular expressions raw. */
function toAscii(code: string): string {
  return code.replace(
    /[^\0-\x7f]/g,
    (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

/** Ours replace cosmiconfig's loaders, which would slow every start just by being loaded. */
const withoutStockLoaders: Plugin = {
  name: 'without-stock-loaders',
  setup: (plugin) =>
    plugin.onLoad({ filter: /cosmiconfig[\\/]dist[\\/]loaders\.js$/ }, () => ({ contents: '' })),
};

function splitOff(used: Set<string>): Plugin {
  return {
    name: 'split-off',
    setup: (plugin) =>
      plugin.onResolve({ filter: /^[@a-z]/ }, ({ path, importer }) => {
        const isHeavy = HEAVY.some((name) => path === name || path.startsWith(`${name}/`));
        if (!isHeavy || importer.includes('node_modules')) return undefined;
        used.add(path);
        return { path: `./${heavyFile(path)}`, external: true };
      }),
  };
}

function heavyFile(name: string): string {
  return `vendor/${name.replace('@', '').replaceAll('/', '-')}.cjs`;
}

/** The library is a view of the command line's bundle, so that a process holds one engine. */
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
    `export const { ${names.join(', ')} } =`,
    "  createRequire(import.meta.url)('./bundle/core.cjs').library;",
    '',
  ].join('\n');
}

await bundle();
