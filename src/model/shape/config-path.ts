import { ConfigError, type KeyPath, type Mistake } from '../errors.js';

const MOST_MISTAKES = 200;

/** A name that can be looked up only once the whole config has been read. */
export interface Reference {
  kind: 'need' | 'call' | 'default' | 'hosts';
  name: string;
  at: ConfigPath;
}

/** What one pass over a config collects. */
export interface Findings {
  readonly file: string | undefined;
  readonly mistakes: Mistake[];
  readonly references: Reference[];
  readonly stepPaths: Map<object, ConfigPath>;
  stepCount: number;
}

/** A spot in the config. It links to its parent, so that only a mistake pays for a whole path. */
export class ConfigPath {
  readonly depth: number;

  private constructor(
    readonly findings: Findings,
    readonly parent?: ConfigPath,
    readonly key: string | number = '',
  ) {
    this.depth = parent ? parent.depth + 1 : 0;
  }

  static top(file: string | undefined): ConfigPath {
    return new ConfigPath({
      file,
      mistakes: [],
      references: [],
      stepPaths: new Map(),
      stepCount: 0,
    });
  }

  get keys(): KeyPath {
    return this.parent ? [...this.parent.keys, this.key] : [];
  }

  child(key: string | number): ConfigPath {
    return new ConfigPath(this.findings, this, key);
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
      mistakes.push({ ...mistake, file, path: this.keys });
      return;
    }
    const message = `The check stopped after ${MOST_MISTAKES} mistakes.`;
    throw new ConfigError([...mistakes, { message, file }]);
  }
}
