import { existsSync } from 'node:fs';
import { homedir } from 'node:os';
import { join, relative, sep } from 'node:path';
import ignore, { type Ignore } from 'ignore';
import { nearestHolding, foldersUpFrom } from '../files/paths.js';
import { readTextFile } from '../files/text-file.js';
import { platform } from '../process/platform/index.js';

/** The rules of one file, and the way from their folder to the present one. */
interface Layer {
  rules: Ignore;
  prefix: string;
}

/** By file. Rules remember their answers, which makes each later scan cheaper. */
const compiled = new Map<string, { text: string; rules: Ignore }>();

/** What git ignores in one folder. */
export class GitIgnore {
  private constructor(
    private readonly folder: string,
    /** Strongest first. */
    private readonly layers: readonly Layer[],
  ) {}

  /** Rules count from the top of the repository, or without one from the outermost of `roots`. */
  static of(folder: string, roots: readonly string[]): GitIgnore {
    const top =
      nearestHolding('.git', folder) ??
      foldersUpFrom(folder).findLast((at) => roots.includes(at)) ??
      folder;
    const configHome = process.env.XDG_CONFIG_HOME || join(homedir(), '.config');
    const personal = layersOf(join(configHome, 'git', 'ignore'));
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

  /** A folder's name ends with `/`. */
  ignores(name: string): boolean {
    for (const { rules, prefix } of this.layers) {
      const { ignored, unignored } = rules.test(prefix + name);
      if (ignored || unignored) return ignored;
    }
    return false;
  }

  /** For a folder that is not ignored. */
  enter(name: string): GitIgnore {
    const folder = join(this.folder, name);
    const outer = this.layers.map(({ rules, prefix }) => {
      const inner = `${prefix}${name}/`;
      if (!rules.ignores(inner)) return { rules, prefix: inner };
      // A stronger file took the folder back, so these rules must not pass its fate on.
      const literal = inner.replace(/[\\*?[\]]/g, '\\$&');
      return { rules: newRules().add(rules).add(`!/${literal}`), prefix: inner };
    });
    return new GitIgnore(folder, [...layersOf(join(folder, '.gitignore')), ...outer]);
  }
}

function layersOf(file: string): Layer[] {
  if (!existsSync(file)) return [];
  try {
    const text = readTextFile(file);
    const known = compiled.get(file);
    const rules = known?.text === text ? known.rules : newRules().add(text);
    compiled.set(file, { text, rules });
    return [{ rules, prefix: '' }];
  } catch {
    // Without its rules more is watched, never less.
    return [];
  }
}

function newRules(): Ignore {
  return ignore({ ignorecase: platform.ignoresCase, allowRelativePaths: true });
}
