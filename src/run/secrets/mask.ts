const STARS = Buffer.from('***');

/** A shorter line of a secret, such as the `{` of JSON, is too common to be masked by itself. */
const SHORTEST_LINE = 6;

export interface MaskedStream {
  /** Returns what can be shown so far. Bytes that may begin a secret are held back. */
  push(chunk: Buffer): Buffer;
  flush(): Buffer;
}

/** Replaces secrets with `***`, wherever the chunks are split. Adjacent secrets become one `***`. */
export class Mask {
  readonly #patterns: Buffer[];

  constructor(secrets: Iterable<string>) {
    const spellings = new Set([...secrets].flatMap(spellingsOf));
    this.#patterns = [...spellings].filter(Boolean).map((text) => Buffer.from(text));
  }

  text(text: string): string {
    const stream = this.stream();
    return Buffer.concat([stream.push(Buffer.from(text)), stream.flush()]).toString();
  }

  stream(): MaskedStream {
    let held: Buffer = Buffer.alloc(0);
    /** Counts the held bytes of a secret whose stars are already out. It is -1 if there is none. */
    let starred = -1;
    const release = (bytes: Buffer, end: number) => {
      const parts: Buffer[] = [];
      for (const [from, to] of this.#matchesIn(bytes)) {
        if (from >= end) break;
        if (from > starred) parts.push(bytes.subarray(Math.max(starred, 0), from), STARS);
        starred = Math.max(starred, to);
      }
      parts.push(bytes.subarray(Math.max(starred, 0), Math.max(starred, end)));
      starred = Math.max(starred - end, -1);
      held = Buffer.from(bytes.subarray(end));
      return parts.length === 1 && parts[0] ? parts[0] : Buffer.concat(parts);
    };
    return {
      push: (chunk) => {
        const bytes = held.length === 0 ? chunk : Buffer.concat([held, chunk]);
        return release(bytes, this.#unfinishedFrom(bytes));
      },
      flush: () => release(held, held.length),
    };
  }

  #matchesIn(bytes: Buffer): [from: number, to: number][] {
    const matches: [number, number][] = [];
    for (const pattern of this.#patterns) {
      for (let at = bytes.indexOf(pattern); at !== -1; at = bytes.indexOf(pattern, at + 1)) {
        matches.push([at, at + pattern.length]);
      }
    }
    return matches.sort(([a], [b]) => a - b);
  }

  /** Finds where an incomplete secret may begin at the end of the bytes. */
  #unfinishedFrom(bytes: Buffer): number {
    let earliest = bytes.length;
    for (const pattern of this.#patterns) {
      const first = pattern.subarray(0, 1);
      let at = bytes.indexOf(first, Math.max(0, bytes.length - pattern.length + 1));
      while (at !== -1 && at < earliest) {
        if (pattern.compare(bytes, at, bytes.length, 0, bytes.length - at) === 0) earliest = at;
        else at = bytes.indexOf(first, at + 1);
      }
    }
    return earliest;
  }
}

/** Lists the ways in which the runner, a terminal or a line-based tool may print the secret. */
function spellingsOf(secret: string): string[] {
  const inQuotes = (text: string) => text.replaceAll("'", `'\\''`);
  const lines = secret.split('\n').map((line) => line.trim());
  return [
    secret,
    secret.trim(),
    secret.replaceAll('\n', '\r\n'),
    inQuotes(secret),
    inQuotes(inQuotes(secret)),
    JSON.stringify(secret).slice(1, -1),
    encodeURIComponent(secret),
    encodeURI(secret),
    new URLSearchParams({ '': secret }).toString().slice(1),
    ...lines.filter((line) => line.length >= SHORTEST_LINE),
  ];
}
