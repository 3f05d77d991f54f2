import { Header, Pax } from 'tar';
import { StreamCutError } from './transfer.js';

export const BLOCK = 512;
const LONGEST_META = 1024 * 1024;

export interface ArchiveEntry {
  header: Header;
  /** The file's bytes must be read before the next entry. */
  body: AsyncIterable<Buffer>;
}

/** Yields the entries of a tar archive. The `tar` package's own parser rejects bsdtar's long links. */
export async function* readArchive(chunks: AsyncIterator<Buffer>): AsyncGenerator<ArchiveEntry> {
  let unread: Buffer = Buffer.alloc(0);
  async function* take(count: number) {
    for (let left = count; left > 0;) {
      if (unread.length === 0) {
        const next = await chunks.next();
        if (next.done) throw new StreamCutError('its archive was cut short');
        unread = next.value;
      }
      const piece = unread.subarray(0, left);
      unread = unread.subarray(piece.length);
      left -= piece.length;
      yield piece;
    }
  }
  const takeAll = async (count: number) => {
    const pieces: Buffer[] = [];
    for await (const piece of take(count)) pieces.push(piece);
    return Buffer.concat(pieces);
  };

  let extended: Pax | undefined;
  for (;;) {
    const header = new Header(await takeAll(BLOCK), 0, extended);
    if (header.nullBlock) return;
    const { type, size = 0 } = header;
    const isMeta = /^NextFileHas|ExtendedHeader$/.test(type);
    if (!header.cksumValid || (isMeta && size > LONGEST_META)) {
      throw new Error('its archive is damaged');
    }
    if (isMeta) {
      const text = (await takeAll(size)).toString();
      const [name] = text.split('\0');
      if (type === 'NextFileHasLongPath') extended = new Pax({ ...extended, path: name });
      if (type === 'NextFileHasLongLinkpath') extended = new Pax({ ...extended, linkpath: name });
      if (type === 'ExtendedHeader') extended = Pax.parse(text, extended);
    } else {
      // `Header` would prefer a ustar prefix or a short link to the long forms.
      header.path = extended?.path ?? header.path;
      header.linkpath = extended?.linkpath ?? header.linkpath;
      extended = undefined;
      yield { header, body: take(size) };
    }
    await takeAll(paddingAfter(size).length);
  }
}

export function paddingAfter(size: number): Buffer {
  return Buffer.alloc((BLOCK - (size % BLOCK)) % BLOCK);
}
