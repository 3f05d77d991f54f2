/** The files without which turbo runs nothing. */
export function turboFiles(scripts: object, tasks: object, more: object = {}) {
  const manifest = { name: 'bench', packageManager: 'npm@10.0.0', scripts, ...more };
  return {
    'package.json': manifest,
    'package-lock.json': { name: 'bench', lockfileVersion: 3, packages: { '': { name: 'bench' } } },
    'turbo.json': { tasks },
  };
}
