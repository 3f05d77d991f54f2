import { ConfigError, type KeyPath, type Mistake } from '../../model/errors.js';
import type { Step } from '../../model/task.js';

const MOST_MISTAKES = 200;

/** A name that can be looked up only once the whole config has been read. */
export interface Reference {
  kind: 'need' | 'call' | 'default' | 'hosts';
  name: string;
  at: Spot;
}

/** What one pass over a config collects. */
export interface Findings {
  readonly file: string | undefined;
  readonly mistakes: Mistake[];
  readonly references: Reference[];
  readonly stepPlaces: Map<Step, Spot>;
  stepCount: number;
}

/** A spot in the config. It links to its parent, so that only a mistake pays for a whole path. */
export class Spot {
  readonly depth: number;

  private constructor(
    readonly findings: Findings,
    readonly parent?: Spot,
    readonly key: string | number = '',
  ) {
    this.depth = parent ? parent.depth + 1 : 0;
  }

  static top(file: string | undefined): Spot {
    return new Spot({ file, mistakes: [], references: [], stepPlaces: new Map(), stepCount: 0 });
  }

  get path(): KeyPath {
    return this.parent ? [...this.parent.path, this.key] : [];
  }

  child(key: string | number): Spot {
    return new Spot(this.findings, this, key);
  }

  /** Notes that the value here is wrong. */
  refuse(message: string, hint?: string): undefined {
    this.#note({ message, hint });
  }

  refuseKey(message: string, hint?: string): undefined {
    this.#note({ message, hint, inKey: true });
  }

  /** Ends the check: past a limit, going on could take for ever. */
  giveUp(message: string, hint?: string): never {
    this.refuseKey(message, hint);
    throw new ConfigError(this.findings.mistakes);
  }

  #note(mistake: Mistake): void {
    const { file, mistakes } = this.findings;
    if (mistakes.length < MOST_MISTAKES) {
      mistakes.push({ ...mistake, file, path: this.path });
      return;
    }
    const message = `The check stopped after ${MOST_MISTAKES} mistakes.`;
    throw new ConfigError([...mistakes, { message, file }]);
  }
}
