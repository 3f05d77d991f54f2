import { ConfigError, type KeyPath, type Mistake } from '../errors.js';

const MAX_MISTAKES = 200;

/** A reference is a name that can be looked up only after the whole config has been read. */
export interface Reference {
  kind: 'need' | 'with' | 'call' | 'default' | 'hosts';
  name: string;
  at: ConfigPath;
}

/** One pass over a config collects these. */
export interface Findings {
  readonly mistakes: Mistake[];
  readonly references: Reference[];
  readonly stepPaths: Map<object, ConfigPath>;
  stepCount: number;
}

/** A place in the config. It links to its parent, so its keys are listed only for mistakes. */
export class ConfigPath {
  readonly depth: number;

  private constructor(
    readonly findings: Findings,
    readonly file: string | undefined,
    readonly parent?: ConfigPath,
    readonly key: string | number = '',
    private readonly owners?: ReadonlyMap<string | number, ConfigPath>,
  ) {
    this.depth = parent ? parent.depth + 1 : 0;
  }

  static top(file: string | undefined): ConfigPath {
    const stepPaths = new Map<object, ConfigPath>();
    return new ConfigPath({ mistakes: [], references: [], stepPaths, stepCount: 0 }, file);
  }

  /** Gives the top of another config, whose mistakes are reported with this one's. */
  inFile(file: string | undefined): ConfigPath {
    return new ConfigPath(this.findings, file);
  }

  /** Gives this place for a merged object, whose keys are written in the places that own them. */
  withKeysFrom(owners: ReadonlyMap<string, ConfigPath>): ConfigPath {
    return new ConfigPath(this.findings, this.file, this.parent, this.key, owners);
  }

  get keys(): KeyPath {
    return this.parent ? [...this.parent.keys, this.key] : [];
  }

  child(key: string | number): ConfigPath {
    const owner = this.owners?.get(key) ?? this;
    return new ConfigPath(this.findings, owner.file, owner, key);
  }

  /** Records that the value at this path is wrong. */
  refuse(message: string, hint?: string): undefined {
    this.#note({ message, hint });
  }

  refuseKey(message: string, hint?: string): undefined {
    this.#note({ message, hint, inKey: true });
  }

  /** Stops the whole check, because a config that is past a limit could take forever to read. */
  giveUp(message: string): never {
    this.refuseKey(message);
    throw new ConfigError(this.findings.mistakes);
  }

  #note(mistake: Mistake): void {
    const { file } = this;
    const { mistakes } = this.findings;
    if (mistakes.length < MAX_MISTAKES) {
      mistakes.push({ ...mistake, file, path: this.keys });
      return;
    }
    const message = `The check stopped after ${MAX_MISTAKES} mistakes.`;
    throw new ConfigError([...mistakes, { message, file }]);
  }
}
