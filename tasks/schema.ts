import { mkdir, readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { parse } from '@babel/parser';
import type { TSInterfaceDeclaration } from '@babel/types';
import { config } from '../src/config/check/config.js';
import { anyStep } from '../src/config/check/step.js';

const ROOT = join(import.meta.dirname, '..');

/** The doc comments in these files describe the keys, so editors show one text in every format. */
const TYPE_FILES = [
  'src/config/types.ts',
  'src/model/project.ts',
  'src/model/task.ts',
  'src/model/step-kinds.ts',
  'src/model/shape/http-request.ts',
];

export async function writeSchema(): Promise<void> {
  await mkdir(join(ROOT, 'dist'), { recursive: true });
  await writeFile(join(ROOT, 'dist/schema.json'), `${await schemaText()}\n`);
}

/** Builds the JSON Schema of a config from the shapes that check one. */
export async function schemaText(): Promise<string> {
  const interfaces = new Map((await Promise.all(TYPE_FILES.map(interfacesIn))).flat());
  const schema = {
    $schema: 'http://json-schema.org/draft-07/schema#',
    ...config.json,
    definitions: { step: anyStep.json },
  };
  const describe = (_key: string, value: unknown) => {
    const { title, properties } = (value ?? {}) as { title?: string; properties?: object };
    if (!title || !properties) return value;
    const comments = commentsOf(title, interfaces);
    const described = Object.entries(properties).map(([key, property]: [string, object]) => [
      key,
      { description: comments.get(key), ...property },
    ]);
    return { ...(value as object), properties: Object.fromEntries(described) as object };
  };
  return JSON.stringify(schema, describe, 2);
}

async function interfacesIn(file: string): Promise<[string, TSInterfaceDeclaration][]> {
  const text = await readFile(join(ROOT, file), 'utf8');
  return parse(text, { sourceType: 'module', plugins: ['typescript'] })
    .program.body.map((node) => (node.type === 'ExportNamedDeclaration' ? node.declaration : node))
    .filter((node) => node?.type === 'TSInterfaceDeclaration')
    .map((node) => [node.id.name, node]);
}

function commentsOf(
  name: string,
  interfaces: ReadonlyMap<string, TSInterfaceDeclaration>,
): Map<string, string> {
  const declaration = interfaces.get(name);
  if (!declaration) throw new Error(`There is no interface ${name} to describe its keys.`);
  const comments = new Map(
    declaration.extends?.flatMap(({ expression }) =>
      expression.type === 'Identifier' ? [...commentsOf(expression.name, interfaces)] : [],
    ),
  );
  for (const member of declaration.body.body) {
    const comment = member.leadingComments?.at(-1)?.value.replace(/\s*^\s*\*/gm, '');
    if (comment && member.type === 'TSPropertySignature' && member.key.type === 'Identifier') {
      comments.set(member.key.name, comment.trim());
    }
  }
  return comments;
}
