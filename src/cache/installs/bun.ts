import { realpathSync } from 'node:fs';
import { join } from 'node:path';
import { attempt } from '../../model/attempt.js';
import { dependencyNames, type InstallFiles, type PackageFields } from './install-files.js';

interface Lockfile {
  patchedDependencies?: Record<string, string>;
  workspaces?: Record<string, PackageFields>;
  /** A key is the chain of names that leads to the package, and a value starts with `name@version`. */
  packages?: Record<string, [string, ...unknown[]]>;
}

interface Dependent {
  folder: string;
  /** These are the lockfile's keys of the package and of those that it is nested in. */
  keys: string[];
  fields: PackageFields;
}

/** The file is JSON with a comma after each last item. */
export function parseBunLock(text: string): Lockfile {
  return JSON.parse(text.replace(/,(?=\n\s*[\]}])/g, '')) as Lockfile;
}

/** bun keeps no record of an install, so this follows the dependencies through node_modules. */
export function bunLag(files: InstallFiles, folder: string, name: string): string[] | undefined {
  const text = files.text(join(folder, name)) ?? '';
  const { workspaces, packages = {} } = attempt(() => parseBunLock(text)) ?? {};
  if (!workspaces) return undefined;
  const pending = Object.entries(workspaces).map(([path, fields]): Dependent => ({
    folder: join(folder, path),
    keys: path && fields.name ? [fields.name] : [],
    fields,
  }));
  const lag: string[] = [];
  const seen = new Set<string>();
  for (const { folder: from, keys, fields } of pending) {
    for (const dependency of dependencyNames(fields, true)) {
      const key = [...keys.map((above) => `${above}/${dependency}`), dependency].find((each) =>
        Object.hasOwn(packages, each),
      );
      const [id, ...details] = (key && packages[key]) || [];
      const wanted = id?.slice(id.indexOf('@', 1) + 1);
      if (!key || !wanted || /^(?:workspace|link|root):/.test(wanted)) continue;
      const found = files.resolve(dependency, from);
      if (!found) {
        if (fields.dependencies?.[dependency] ?? fields.devDependencies?.[dependency]) {
          lag.push(`${key} is missing`);
        }
        continue;
      }
      if (found.manifest.version !== wanted) {
        // A tarball or a repository has no version in the lockfile, but bun notes what it unpacked.
        const tag = files.text(join(found.folder, '.bun-tag'));
        if (!tag || !details.includes(tag))
          lag.push(`${key} ${JSON.stringify(found.manifest)} ${tag}`);
      }
      if (seen.has(key)) continue;
      seen.add(key);
      const above = key === dependency ? [] : keys.filter((each) => key.startsWith(`${each}/`));
      pending.push({
        folder: realpathSync.native(found.folder),
        keys: [key, ...above],
        fields: details.find((detail) => typeof detail === 'object') ?? {},
      });
    }
  }
  return lag;
}
