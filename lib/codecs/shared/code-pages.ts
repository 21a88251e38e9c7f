// Node's own decoders differ by release and lack parts of some encodings, so a library's tables read these.

import iconv from 'iconv-lite';
import { OptionError } from '../../plugin/option.ts';
import { mapText, nodeReader, type TextReader } from './text-reader.ts';

/** Ruby's names that the library lacks, in lower case and without dashes. */
const ALIASES: Readonly<Record<string, string>> = {
  cswindows31j: 'cp932',
  pck: 'cp932',
  ucs2be: 'utf16be',
  ucs4be: 'utf32be',
  ucs4le: 'utf32le',
  euccn: 'gb2312',
  cp878: 'koi8r',
};
/** Names that the library knows and that are no character sets, or that it misreads. */
const UNUSABLE = /^(?:cesu8|base64|hex|internal|[sd]bcs|utf7.*|unicode11utf7)$/;

/** The library reads these seven characters of JIS X 0208 as Windows does. Ruby does so only for Windows-31J. */
const JIS: Readonly<Record<string, string>> = {
  '\u2015': '\u2014',
  '\uff5e': '\u301c',
  '\u2225': '\u2016',
  '\uff0d': '\u2212',
  '\uffe0': '\u00a2',
  '\uffe1': '\u00a3',
  '\uffe2': '\u00ac',
};
const JIS_VARIANTS = new RegExp(`[${Object.keys(JIS).join('')}]`, 'g');

export function findCodePage(charset: string): () => TextReader {
  const bare = charset.toLowerCase().replace(/[^a-z0-9]/g, '');
  if (bare === 'iso2022jp') return () => asJis(nodeReader('iso-2022-jp'));
  if (bare === 'shiftjis' || bare === 'eucjp') return () => asJis(libraryReader(bare));
  // The library's Macintosh tables are Ruby's, from before the euro. These two names are not Ruby's.
  if (bare === 'macintosh') return () => nodeReader('macintosh');
  if (bare === 'xmaccyrillic') return () => nodeReader('x-mac-cyrillic');
  // The library garbles a character of four bytes that comes in several chunks.
  if (bare === 'gb18030') return () => nodeReader('gb18030');
  if (bare === 'cp51932') return () => libraryReader('eucjp');
  const name = Object.hasOwn(ALIASES, bare) ? (ALIASES[bare] as string) : bare;
  if (name === 'utf16le' || name === 'utf16be') return () => nodeReader(name.replace('utf', 'utf-'));
  if (!UNUSABLE.test(name) && iconv.encodingExists(name)) return () => libraryReader(name);
  const standard = webName(charset);
  if (standard === 'utf-8') return () => nodeReader(standard);
  if (standard !== undefined && standard !== charset) return findCodePage(standard);
  throw new OptionError(`charset: ${JSON.stringify(charset)} is not a character set that can be read here`, {
    option: 'charset',
    suggestion: 'Use one such as UTF-8, UTF-16LE, ISO-8859-1, CP1252 or Shift_JIS, or convert the data with iconv.',
  });
}

/** What the WHATWG Encoding Standard calls it, for labels such as `x-cp1252`. */
function webName(label: string): string | undefined {
  try {
    return new TextDecoder(label).encoding.replace(/-i$/, '');
  } catch (error) {
    if (error instanceof RangeError) return undefined;
    throw error;
  }
}

function libraryReader(name: string): TextReader {
  const decoder = iconv.getDecoder(name);
  return {
    write: (bytes) => decoder.write(Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length)),
    end: () => decoder.end() ?? '',
  };
}

function asJis(reader: TextReader): TextReader {
  return mapText(reader, (text) => text.replace(JIS_VARIANTS, (it) => JIS[it] as string));
}
