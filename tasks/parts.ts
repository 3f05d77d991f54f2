import { createHash } from 'node:crypto';
import { dirname, relative, resolve } from 'node:path';
import type { BuildOptions, Metafile, Plugin } from 'esbuild';
import type { Layout } from '../src/cli/launch/part-loader.js';

export const ENTRY = 'src/cli/launch/core.ts';

/**
 * The command compiles each part of the bundle when it first needs it. A file belongs to the first
 * part whose files reach it without an `import()`, or else to `rest`. This decides only the speed.
 */
const PARTS = {
  start: [
    ENTRY,
    'src/config/data-file.ts',
    'src/config/env-files.ts',
    'src/config/modules/evaluate-config.ts',
    'src/config/scripts/script-environment.ts',
  ],
  flags: ['src/cli/args/flags.ts', 'src/cli/inspect/list.ts', 'src/cli/settle-params.ts'],
  cache: ['src/cache/outputs/check-outputs.ts', 'src/cache/open-cache.ts', 'src/run/before-run.ts'],
};

/** How to build each part, from the files of a build of the whole. `start` comes last. */
export function planParts(graph: Metafile['inputs']): Map<string, BuildOptions> {
  const homes = new Map<string, string>();
  const claim = (file: string, part: string) => {
    const input = graph[file];
    if (!input) throw new Error(`The part "${part}" names ${file}, which is not in the bundle.`);
    if (homes.has(file)) return;
    homes.set(file, part);
    for (const { path, kind } of input.imports) {
      if (isOwn(path) && kind !== 'dynamic-import') claim(path, part);
    }
  };
  for (const [part, files] of Object.entries(PARTS)) for (const file of files) claim(file, part);
  const homeOf = (file: string) => homes.get(file) ?? 'rest';

  const lent = new Set([ENTRY]);
  for (const [file, { imports }] of Object.entries(graph)) {
    for (const { path } of imports)
      if (isOwn(path) && homeOf(path) !== homeOf(file)) lent.add(path);
  }
  const optionsOf = (part: string): BuildOptions => {
    const getters = [...lent]
      .filter((file) => homeOf(file) === part)
      .map((file) => `"${file}": () => require("./${file}")`);
    return {
      stdin: { contents: `module.exports = { ${getters.join(', ')} };`, resolveDir: '.' },
      plugins: [borrowing(part, homeOf)],
    };
  };
  return new Map(['rest', ...Object.keys(PARTS).reverse()].map((part) => [part, optionsOf(part)]));
}

/** One CommonJS file in ASCII, which the library loads whole and the command part by part. */
export function joinParts(parts: ReadonlyMap<string, string>): { text: string; layout: Layout } {
  const places: Layout['places'] = {};
  let text = 'const parts = {\n';
  for (const [name, code] of parts) {
    text += `${name}:\n`;
    const [from, line] = [text.length, text.split('\n').length - 1];
    text += `(function (require, __filename, __dirname, __part) { "use strict"; const module = {};
${code}return module.exports; })`;
    places[name] = { from, to: text.length, line };
    text += ',\n';
  }
  text += `};
const loaded = {};
const part = (name) => (loaded[name] ??= parts[name](require, __filename, __dirname, part));
module.exports = part("start")["${ENTRY}"]();
`;
  const build = createHash('sha256').update(text).digest('hex').slice(0, 16);
  return { text, layout: { build, bytes: text.length, places } };
}

function isOwn(file: string): boolean {
  return file.startsWith('src/');
}

/** Has a part take the files of other parts from those, so that each runs once. */
function borrowing(part: string, homeOf: (file: string) => string): Plugin {
  return {
    name: 'borrowing',
    setup(plugin) {
      plugin.onResolve({ filter: /^\..*\.js$/ }, ({ path, importer }) => {
        const source = resolve(dirname(importer), path.replace(/\.js$/, '.ts'));
        const file = relative('.', source).replaceAll('\\', '/');
        return isOwn(file) && homeOf(file) !== part ? { path: file, namespace: 'part' } : undefined;
      });
      plugin.onLoad({ filter: /^/, namespace: 'part' }, ({ path }) => ({
        contents: `module.exports = __part("${homeOf(path)}")["${path}"]();`,
      }));
    },
  };
}
