import type { Config } from '../../config/types.js';
import { isObject } from '../../model/shape/shape.js';

const LINE_WIDTH = 100;

/** Many tasks have these items in their list `key`, so the config names them once. */
export interface SharedList {
  name: string;
  key: string;
  items: readonly string[];
  comment: string;
}

/** This text is written as code, without quotes. */
class Code {
  constructor(readonly text: string) {}
}

/** Writes a config of plain data as the TypeScript that a person would write. */
export function configText(config: Config, lists: readonly SharedList[] = []): string {
  const used = new Set<SharedList>();
  const shorten = (value: unknown, key?: string): unknown => {
    if (isObject(value)) {
      const entries = Object.entries(value).filter(([, inner]) => inner !== undefined);
      return new Map(entries.map(([name, inner]) => [name, shorten(inner, name)]));
    }
    const list = lists.find((one) => one.key === key && one.items.length > 1);
    if (!Array.isArray(value) || !list) return value;
    const start = value.findIndex((_, at) => list.items.every((it, n) => value[at + n] === it));
    if (start < 0) return value;
    used.add(list);
    if (value.length === list.items.length) return new Code(list.name);
    return value.toSpliced(start, list.items.length, new Code(`...${list.name}`));
  };
  const body = layOut(shorten(config), '', LINE_WIDTH);
  const constants = lists
    .filter((list) => used.has(list))
    .map(({ name, items, comment }) => {
      const start = `const ${name} = `;
      return `// ${comment}\n${start}${layOut(items, '', start.length)};\n\n`;
    });
  return `import { defineConfig } from 'taskrunner';\n\n${constants.join('')}export default defineConfig(${body});\n`;
}

/** Keeps a value on one line if it fits after the `taken` columns. */
function layOut(value: unknown, indent: string, taken: number): string {
  if (value instanceof Code) return value.text;
  if (typeof value === 'string') return quoted(value);
  const isList = Array.isArray(value);
  if (!isList && !(value instanceof Map)) return String(value);

  const items = isList
    ? value.map((item: unknown) => ({ label: '', item }))
    : [...(value as Map<string, unknown>)].map(([key, item]) => ({ label: labelOf(key), item }));
  const [open, close] = isList ? '[]' : '{}';
  const inner = `${indent}  `;
  const texts = items.map(
    ({ label, item }) => label + layOut(item, inner, inner.length + label.length),
  );
  const space = isList || texts.length === 0 ? '' : ' ';
  const line = `${open}${space}${texts.join(', ')}${space}${close}`;
  const isFlat = !line.includes('\n') && !items.some(({ item }) => item instanceof Map);
  if (texts.length === 0 || (isFlat && taken + line.length < LINE_WIDTH)) return line;
  return `${open}\n${texts.map((text) => `${inner}${text},\n`).join('')}${indent}${close}`;
}

function labelOf(key: string): string {
  // Written plainly, this key would set the object's prototype.
  if (key === '__proto__') return `[${quoted(key)}]: `;
  return `${/^[A-Za-z_$][\w$]*$/.test(key) ? key : quoted(key)}: `;
}

export function quoted(text: string): string {
  const escaped = JSON.stringify(text).slice(1, -1);
  return `'${escaped.replace(/\\.|'/g, (part) => (part === "'" ? "\\'" : part === '\\"' ? '"' : part))}'`;
}
