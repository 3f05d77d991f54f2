import { existsSync } from 'node:fs';
import { join, relative, sep } from 'node:path';
import ignore, { type Ignore } from 'ignore';
import { homeFolder, nearestHolding, foldersUpFrom } from '../../files/paths.js';
import { readTextFile } from '../../files/text-file.js';
import { attempt } from '../../model/attempt.js';
import { platform } from '../../process/platform/index.js';

/** Holds the rules of one file, and the path from its folder to the current one. */
interface IgnoreLayer {
  rules: Ignore;
  prefix: string;
}

/** Compiled rules are kept by file, because they cache their answers for later scans. */
const compiled = new Map<string, { text: string; rules: Ignore }>();

/** Says what git ignores in one folder. */
export class GitIgnore {
  private constructor(
    private readonly folder: string,
    /** An earlier layer wins over a later one. */
    private readonly layers: readonly IgnoreLayer[],
  ) {}

  /** Rules count from the top of the repository, or without one from the outermost of `roots`. */
  static of(folder: string, roots: readonly string[]): GitIgnore {
    const top =
      nearestHolding('.git', folder) ??
      foldersUpFrom(folder).findLast((at) => roots.includes(at)) ??
      folder;
    const home = homeFolder();
    const configHome = process.env.XDG_CONFIG_HOME || (home && join(home, '.config'));
    const personal = configHome ? layersOf(join(configHome, 'git', 'ignore')) : [];
    const own = (at: string) => layersOf(join(at, '.gitignore'));
    const excluded = layersOf(join(top, '.git', 'info', 'exclude'));
    let rules = new GitIgnore(top, [...own(top), ...excluded, ...personal]);
    for (const name of relative(top, folder).split(sep).filter(Boolean)) {
      const inner = join(rules.folder, name);
      // Rules that ignore the folder as a whole would leave nothing to watch.
      rules = rules.ignores(`${name}/`)
        ? new GitIgnore(inner, [...own(inner), ...personal])
        : rules.enter(name);
    }
    return rules;
  }

  /** The name of a folder must end with `/`. */
  ignores(name: string): boolean {
    for (const { rules, prefix } of this.layers) {
      const { ignored, unignored } = rules.test(prefix + name);
      if (ignored || unignored) return ignored;
    }
    return false;
  }

  /** Gives the rules inside a folder, which must not be ignored itself. */
  enter(name: string): GitIgnore {
    const folder = join(this.folder, name);
    // The rules of a repository end at a submodule.
    if (existsSync(join(folder, '.git'))) return GitIgnore.of(folder, []);
    const outer = this.layers.map(({ rules, prefix }) => {
      const inner = `${prefix}${name}/`;
      if (!rules.ignores(inner)) return { rules, prefix: inner };
      // A stronger layer included the folder again, so this one must not ignore its contents.
      const literal = inner.replace(/[\\*?[\]]/g, '\\$&');
      return { rules: newRules().add(rules).add(`!/${literal}`), prefix: inner };
    });
    return new GitIgnore(folder, [...layersOf(join(folder, '.gitignore')), ...outer]);
  }
}

function layersOf(file: string): IgnoreLayer[] {
  // If the file can't be read, more is watched, never less.
  const text = existsSync(file) ? attempt(() => readTextFile(file)) : undefined;
  if (text === undefined) return [];
  const known = compiled.get(file);
  const rules = known?.text === text ? known.rules : newRules().add(text);
  compiled.set(file, { text, rules });
  return [{ rules, prefix: '' }];
}

function newRules(): Ignore {
  return ignore({ ignorecase: platform.ignoresCase, allowRelativePaths: true });
}
