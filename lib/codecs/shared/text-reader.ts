import { StringDecoder } from 'node:string_decoder';
import { detectEncoding } from '../../text/decode.ts';

/** Bytes to text, holding back a character that a chunk cuts in two. */
export interface TextReader {
  write(bytes: Uint8Array): string;
  end(): string;
  /** Whether it holds nothing back and has learnt nothing, so that a new reader could take the next byte. */
  isAtRest?(): boolean;
  /** Makes it that new reader, whose first bytes are not those of a file and say nothing of the encoding. */
  resume?(): void;
}

export function mapText(reader: TextReader, change: (text: string) => string): TextReader {
  const { isAtRest, resume } = reader;
  return { write: (bytes) => change(reader.write(bytes)), end: () => change(reader.end()), isAtRest, resume };
}

export function nodeReader(encoding: string): TextReader {
  // StringDecoder is several times faster.
  if (encoding === 'utf-8') return new StringDecoder(encoding);
  const decoder = new TextDecoder(encoding);
  return { write: (bytes) => decoder.decode(bytes, { stream: true }), end: () => decoder.decode() };
}

/** UTF-8, or UTF-16 where the first bytes show it. */
export function detectingReader(): TextReader {
  let reader: TextReader | undefined;
  let head: Uint8Array = new Uint8Array();
  let isUtf8 = false;
  let endsLine = false;
  const start = (): string => {
    const encoding = detectEncoding(head);
    isUtf8 = encoding === 'utf-8';
    reader = nodeReader(encoding === 'utf-32' ? 'utf-8' : encoding);
    return reader.write(head);
  };
  return {
    isAtRest: () => isUtf8 && endsLine,
    resume() {
      reader = nodeReader('utf-8');
      isUtf8 = true;
    },
    write(bytes) {
      if (bytes.length > 0) endsLine = bytes.at(-1) === 10;
      if (reader !== undefined) return reader.write(bytes);
      head = head.length === 0 ? bytes : Buffer.concat([head, bytes]);
      // A short line typed at a terminal must not wait for more.
      const isClear = head.length >= 4 || (head.length >= 2 && head.every((byte) => byte !== 0 && byte < 0xfe));
      return isClear ? start() : '';
    },
    end: () => (reader === undefined ? start() : '') + reader?.end(),
  };
}
