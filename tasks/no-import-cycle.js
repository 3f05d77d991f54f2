import { readFileSync, statSync } from 'node:fs';
import { dirname, relative, resolve } from 'node:path';
import ts from 'typescript';

/** The files that each file imports, kept until the file changes, as an editor lints for hours. */
const known = new Map();

/** An ESLint rule. The usual plugins pass over `import type`, and this one counts it. */
export const noImportCycle = {
  meta: { type: 'problem', messages: { cycle: 'This import closes a cycle: {{cycle}}.' } },
  create(context) {
    const check = ({ source }) => {
      const imported = source && sourceFileOf(source.value, context.filename);
      const path = imported && pathBetween(imported, context.filename);
      if (!path) return;
      const cycle = [context.filename, ...path].map((file) => relative(context.cwd, file));
      context.report({ node: source, messageId: 'cycle', data: { cycle: cycle.join(' → ') } });
    };
    return {
      'ImportDeclaration, ImportExpression, ExportNamedDeclaration, ExportAllDeclaration': check,
      TSImportType: check,
    };
  },
};

/** Finds the shortest chain of imports from one file to another, if there is one. */
function pathBetween(start, goal) {
  const paths = new Map([[start, [start]]]);
  for (const [file, path] of paths) {
    if (file === goal) return path;
    for (const next of importsOf(file)) if (!paths.has(next)) paths.set(next, [...path, next]);
  }
  return undefined;
}

function importsOf(file) {
  const changed = statSync(file, { throwIfNoEntry: false })?.mtimeMs;
  if (changed === undefined) return [];
  if (known.get(file)?.changed !== changed) {
    const { importedFiles } = ts.preProcessFile(readFileSync(file, 'utf8'));
    const imports = importedFiles.flatMap(({ fileName }) => sourceFileOf(fileName, file) ?? []);
    known.set(file, { changed, imports });
  }
  return known.get(file).imports;
}

function sourceFileOf(specifier, importer) {
  if (!/^\..*\.js$/.test(specifier)) return undefined;
  return resolve(dirname(importer), specifier.replace(/\.js$/, '.ts'));
}
