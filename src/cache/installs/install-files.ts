import { statSync } from 'node:fs';
import { join } from 'node:path';
import { foldersUpFrom } from '../../files/paths.js';
import { readTextFile } from '../../files/text-file.js';
import { attempt } from '../../model/attempt.js';

type Ranges = Readonly<Record<string, string>>;

/** These are the fields of a package.json, or of a lockfile's entry, that describe an install. */
export interface PackageFields {
  name?: string;
  version?: string;
  dependencies?: Ranges;
  devDependencies?: Ranges;
  optionalDependencies?: Ranges;
  peerDependencies?: Ranges;
}

/** Reads the files of an install, and notes each one, so that an answer can be reused. */
export class InstallFiles {
  readonly stamps = new Map<string, string>();

  text(file: string): string | undefined {
    const stamp = this.stamps.get(file) ?? stampOf(file);
    this.stamps.set(file, stamp);
    return stamp === '' ? undefined : attempt(() => readTextFile(file).replaceAll('\r\n', '\n'));
  }

  json<Value>(file: string): Value | undefined {
    const text = this.text(file);
    return text === undefined ? undefined : attempt(() => JSON.parse(text) as Value);
  }

  manifest(folder: string): PackageFields | undefined {
    return this.json(join(folder, 'package.json'));
  }

  /** Finds a package as Node.js would from this folder. */
  resolve(name: string, from: string): { folder: string; manifest: PackageFields } | undefined {
    for (const above of foldersUpFrom(from)) {
      const folder = join(above, 'node_modules', name);
      const manifest = this.manifest(folder);
      if (manifest) return { folder, manifest };
    }
    return undefined;
  }
}

/** The stamp starts with the change time, and is empty if there is no such file. */
export function stampOf(file: string): string {
  const stats = attempt(() => statSync(file, { throwIfNoEntry: false }));
  return stats ? `${stats.ctimeMs} ${stats.mtimeMs} ${stats.size} ${stats.ino}` : '';
}

export function dependencyNames(fields: PackageFields | undefined, withDev: boolean): string[] {
  const { dependencies, devDependencies, optionalDependencies, peerDependencies } = fields ?? {};
  const dev = withDev ? devDependencies : {};
  return Object.keys({ ...dependencies, ...dev, ...optionalDependencies, ...peerDependencies });
}
