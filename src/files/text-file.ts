import { closeSync, fstatSync, openSync, readSync } from 'node:fs';
import { UsageError } from '../model/errors.js';

export const MAX_TEXT_FILE_BYTES = 16 * 1024 * 1024;

/** Gets a text in which U+FFFD stands for bytes that are not valid, and says whether it will do. */
export type AcceptsDamage = (text: string) => boolean;

/** Reads a file as people save it: UTF-8 or UTF-16, with or without a BOM, LF or CRLF. */
export function readTextFile(file: string, acceptsDamage?: AcceptsDamage): string {
  return decodeText(readBounded(file), file, acceptsDamage);
}

function readBounded(file: string): Buffer {
  const fd = openSync(file, 'r');
  try {
    // A pipe has no size, so the limit applies to the bytes that are read.
    const pieceBytes = Math.min(fstatSync(fd).size || 65_536, MAX_TEXT_FILE_BYTES) + 1;
    const pieces: Buffer[] = [];
    for (let total = 0; total <= MAX_TEXT_FILE_BYTES;) {
      const piece = Buffer.allocUnsafe(pieceBytes);
      const length = readSync(fd, piece);
      if (length === 0) return Buffer.concat(pieces);
      pieces.push(piece.subarray(0, length));
      total += length;
    }
    throw new UsageError(`${file} is larger than the limit of 16 MiB.`);
  } finally {
    closeSync(fd);
  }
}

function decodeText(bytes: Buffer, file: string, acceptsDamage?: AcceptsDamage): string {
  const decode = (fatal: boolean) =>
    new TextDecoder(encodingOf(bytes), { fatal }).decode(bytes).replace(/\r\n?/g, '\n');
  try {
    return decode(true);
  } catch {
    const text = decode(false);
    if (acceptsDamage?.(text)) return text;
    const line = text.slice(0, text.indexOf('\uFFFD')).split('\n').length;
    throw new UsageError(
      `${file}:${line} holds bytes that are neither UTF-8 nor UTF-16.`,
      'Save the file as UTF-8.',
    );
  }
}

/** Without a BOM, UTF-16 shows in the zero byte of its first character. */
function encodingOf([first, second]: Buffer): string {
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return 'utf-16le';
  if ((first === 0xfe && second === 0xff) || (first === 0 && second !== 0)) return 'utf-16be';
  return 'utf-8';
}
