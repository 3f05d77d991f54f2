import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { REPOSITORY } from '../harness/environment.js';

export const PAGES = [
  'README.md',
  ...readdirSync(join(REPOSITORY, 'docs')).map((name) => `docs/${name}`),
  ...readdirSync(join(REPOSITORY, 'examples')).map((name) => `examples/${name}/README.md`),
].filter((file) => file.endsWith('.md') && existsSync(join(REPOSITORY, file)));

export const textOf = (file: string) => readFileSync(join(REPOSITORY, file), 'utf8');

/** The contents of each fenced block, also of one that is indented in a list. */
export function blocksIn(markdown: string): string[] {
  const fences = markdown.matchAll(/^( *)(`{3,}|~{3,}).*\n([^]*?)^\1\2$/gm);
  return [...fences].map(([, , , code = '']) => code);
}

/** A block that starts by naming its file is that whole file. */
export function fileNameOf(block: string): string | undefined {
  return /^(?:\/\/|#) ([\w.]+\.\w+)\n/.exec(block)?.[1];
}

export function asFile(block: string): Record<string, string> {
  const name = fileNameOf(block);
  if (!name) throw new Error(`This block does not start by naming its file:\n${block}`);
  return { [name]: block };
}

export const linesOf = (text: string) => text.split('\n').filter(Boolean);

/**
 * The tests of a page's examples, and one more that fails if they leave a fenced block out. Blocks
 * are picked while tests are declared, each by a text that no other block of the page holds.
 */
export function describePage(file: string, declare: (page: Page) => void): void {
  describe(file, () => {
    const page = new Page(file, textOf(file));
    declare(page);
    test('has no block that is neither run nor listed with a reason', () => {
      expect(page.leftOut()).toEqual([]);
    });
  });
}

export class Page {
  readonly #blocks: string[];
  readonly #picked = new Set<string>();

  constructor(
    readonly file: string,
    readonly text: string,
  ) {
    this.#blocks = blocksIn(text);
  }

  /** A block for a test to run. */
  block(holding: string): string {
    const [block, ...others] = this.#blocks.filter((code) => code.includes(holding));
    if (block === undefined || others.length > 0) {
      throw new Error(`Exactly one block of ${this.file} must hold "${holding}".`);
    }
    this.#picked.add(block);
    return block;
  }

  /** For a page whose blocks are all run in the same way. */
  everyBlock(): string[] {
    return this.#blocks.map((code) => this.block(code));
  }

  /** Gives this code back, provided that the page shows it in a sentence or a table. */
  inline(code: string): string {
    expect(this.text.replaceAll('\\|', '|')).toContain(`\`${code}\``);
    return code;
  }

  /** Blocks that another test file reads from the page and runs. */
  runBy(testFile: string, ...holdings: string[]): void {
    for (const holding of holdings) this.block(holding);
    test(`is read by ${testFile}`, () => {
      expect(textOf(testFile)).toContain(basename(this.file));
    });
  }

  notRun(holding: string, reason: string): void {
    if (!reason) throw new Error(`Say why "${holding}" of ${this.file} is not run.`);
    this.block(holding);
  }

  leftOut(): string[] {
    return this.#blocks.filter((code) => !this.#picked.has(code));
  }
}
