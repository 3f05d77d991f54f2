/** YAML 1.1 reads these as line breaks or forbids them, but the library leaves them unescaped. */
const UNPRINTABLE = /[\x7f-\x9f\u2028\u2029\ufeff\ufffe\uffff]/g;

/** Writes YAML that means the same in version 1.1 (GitLab) and version 1.2 (GitHub). */
export async function toYaml(value: unknown, comment: string): Promise<string> {
  const { Document, visit } = await import('yaml');
  const document = new Document(value, { compat: 'yaml-1.1', aliasDuplicateObjects: false });
  document.commentBefore = ` ${comment}`;
  visit(document, {
    Scalar(_, node) {
      if (typeof node.value !== 'string') return;
      // Ruby reads a bare `:word` as a symbol, and a block can lose the spaces that it starts with.
      if (/^[:\s]/.test(node.value) || node.value.match(UNPRINTABLE)) node.type = 'QUOTE_DOUBLE';
    },
  });
  return document
    .toString({ lineWidth: 0, doubleQuotedAsJSON: true })
    .replace(UNPRINTABLE, (mark) => `\\u${mark.charCodeAt(0).toString(16).padStart(4, '0')}`);
}
