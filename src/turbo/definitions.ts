import { ROOT_PACKAGE, type WorkspacePackage } from '../model/project.js';
import { didYouMean } from '../model/text/nearest-name.js';
import { mistakesIn, readTurboFile, type TurboFile, turboFileIn } from './turbo-file.js';
import { tasksOf, type TurboTask } from './turbo-shape.js';

const INHERITED = '$TURBO_EXTENDS$';

/** Reads the packages' own turbo.json files, by the name of the package. */
export async function readPackageFiles(
  packages: readonly WorkspacePackage[],
): Promise<Map<string, TurboFile>> {
  const files = new Map<string, TurboFile>();
  for (const { name, root } of packages) {
    const file = turboFileIn(root);
    if (file !== undefined) files.set(name, checkPackageFile(await readTurboFile(file)));
  }
  return files;
}

function checkPackageFile(own: TurboFile): TurboFile {
  const section = own.json.tasks ? 'tasks' : 'pipeline';
  const mistakes = [...tasksOf(own.json).keys()]
    .filter((name) => name.includes('#'))
    .map((name) => ({
      path: [section, name],
      inKey: true,
      message: "A package's turbo.json names its tasks without a package.",
    }));
  if (own.json.extends?.[0] !== ROOT_PACKAGE) {
    const message = `A package's turbo.json must start its "extends" with "//".`;
    mistakes.push({ path: ['extends'], inKey: false, message });
  }
  if (mistakes.length > 0) throw mistakesIn(own, mistakes);
  return own;
}

/** Lists the files that a package inherits from after the root's, ending with its own. */
export function chainOf(name: string, files: ReadonlyMap<string, TurboFile>): TurboFile[] {
  const chain = new Set<TurboFile>();
  const visit = (own: TurboFile, trail: readonly string[]) => {
    for (const [index, other] of (own.json.extends ?? []).entries()) {
      if (other === ROOT_PACKAGE) continue;
      const next = files.get(other);
      if (next && !trail.includes(other)) {
        if (!chain.has(next)) visit(next, [...trail, other]);
        continue;
      }
      const message = next
        ? `These files extend each other: ${[...trail, other].join(' → ')}.`
        : `The workspace has no package "${other}" with a turbo.json.`;
      const hint = next ? undefined : didYouMean(other, files.keys());
      throw mistakesIn(own, [{ path: ['extends', index], message, hint }]);
    }
    chain.add(own);
  };
  const own = files.get(name);
  if (own) visit(own, [name]);
  return [...chain];
}

/** Gives the settings that turbo uses for a package's task, or undefined if it has no such task. */
export function definitionOf(
  packageName: string,
  taskName: string,
  root: TurboFile,
  chain: readonly TurboFile[],
): TurboTask | undefined {
  const atRoot = tasksOf(root.json);
  // Unlike a package's own file, `package#task` replaces the general entry whole.
  let definition = atRoot.get(`${packageName}#${taskName}`) ?? atRoot.get(taskName);
  for (const { json } of chain) {
    const own = tasksOf(json).get(taskName);
    if (!own) continue;
    const { extends: inherits = true, ...keys } = own;
    if (inherits) definition = override(definition ?? {}, keys);
    else definition = Object.keys(keys).length > 0 ? override({}, keys) : undefined;
  }
  return definition;
}

function override(base: TurboTask, own: TurboTask): TurboTask {
  const inherited = new Map(Object.entries(base));
  const merged = Object.entries(own).map(([key, value]): [string, unknown] => {
    if (!Array.isArray(value) || !value.includes(INHERITED)) return [key, value];
    return [key, [inherited.get(key) ?? [], value.filter((item) => item !== INHERITED)].flat()];
  });
  return { ...base, ...Object.fromEntries(merged) };
}
