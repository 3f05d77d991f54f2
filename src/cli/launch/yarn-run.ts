// In a script, Yarn 2 and later provide a `run` that is short for `yarn run`. A dependency's bin of
// that name replaces it, so ours hands back every call that Yarn's own would have understood.
import { join } from 'node:path';
import { readDeclaration } from '../../config/managers/declaration.js';
import { readManifest, scriptsOf } from '../../config/manifest.js';
import { isFile, nearestHolding } from '../../files/paths.js';
import { platform } from '../../process/platform/index.js';
import { runInOurPlace } from '../../process/spawn/in-our-place.js';
import { packageFolders } from '../../workspace/package-folders.js';

const YARN_OPTION =
  /^(?:-[TB]+|--(?:top-level|binaries-only|inspect|inspect-brk|require)(?:=.*)?)$/;

/** Never returns if the call is Yarn's. `bins` is the folder that Yarn puts on the script's PATH. */
export async function leaveToYarn(args: string[], bins: string, cwd: string): Promise<void> {
  const binCalled = (name: string) =>
    platform.programEndings.map((end) => join(bins, name + end)).find(isFile);
  const yarn = binCalled('yarn');
  const word = args.find((arg) => arg !== '--silent') ?? '';
  if (yarn === undefined || word === '') return;
  if (YARN_OPTION.test(word) || (await isYarnScript(word, cwd, binCalled(word) !== undefined))) {
    await runInOurPlace(yarn, ['run', ...args]);
  }
}

async function isYarnScript(name: string, cwd: string, isBin: boolean): Promise<boolean> {
  const { npm_lifecycle_event, npm_package_json, PROJECT_CWD } = process.env;
  const folder = nearestHolding('package.json', cwd) ?? cwd;
  const has = async (owner: string) => scriptsOf(await readManifest(owner)).has(name);
  // `"build": "run build"` would never end under Yarn, so it means our task.
  if (name === npm_lifecycle_event && npm_package_json === join(folder, 'package.json'))
    return false;
  if (await has(folder)) return true;
  // A task may share its name with a tool, as `eslint` often does, but Yarn's meaning came first.
  if (isBin) return true;
  // Yarn looks in every package for a name that has a colon.
  if (!name.includes(':') || PROJECT_CWD === undefined) return false;
  const declaration = await readDeclaration(PROJECT_CWD);
  const packages = declaration ? await packageFolders(PROJECT_CWD, declaration) : [];
  const owners = await Promise.all([PROJECT_CWD, ...packages].map(has));
  return owners.filter(Boolean).length === 1;
}
