import { getBOMEncoding } from '@exodus/bytes/encoding-lite.js';
import { SaxesParser } from 'saxes';
import { BadFile, damaged } from '../raw-record.ts';

export type Attributes = Readonly<Record<string, string | undefined>>;

/** Names come without their prefixes, which differ between the programs that write workbooks. */
export interface XmlHandler {
  open(name: string, attributes: Attributes): void;
  text?(text: string): void;
  close?(name: string): void;
}

const localName = (name: string) => name.slice(name.indexOf(':') + 1);

/** Yields after each chunk, so that the caller can pass on what the handler has gathered. */
export async function* walkXml(chunks: AsyncIterable<Buffer>, handler: XmlHandler): AsyncIterable<void> {
  const parser = new SaxesParser();
  parser.on('opentag', ({ name, attributes }) => handler.open(localName(name), attributes));
  parser.on('text', (text) => handler.text?.(text));
  parser.on('cdata', (text) => handler.text?.(text));
  parser.on('closetag', ({ name }) => handler.close?.(localName(name)));
  const write = (text: string | null) => {
    try {
      parser.write(text);
    } catch (error) {
      throw error instanceof BadFile ? error : damaged('workbook', error);
    }
  };
  let decoder: InstanceType<typeof TextDecoder> | undefined;
  for await (const chunk of chunks) {
    decoder ??= new TextDecoder(getBOMEncoding(chunk) ?? 'utf-8');
    write(decoder.decode(chunk, { stream: true }));
    yield;
  }
  write(null);
}

export async function readXml(chunks: AsyncIterable<Buffer>, handler: XmlHandler): Promise<void> {
  for await (const _ of walkXml(chunks, handler));
}

/** Gathers the text of a string, which may come in runs of different fonts, without its phonetic guide. */
export class StringText {
  private text = '';
  private isInText = false;
  private isPhonetic = false;

  enter(name: string, isOpening: boolean): void {
    if (name === 'rPh') this.isPhonetic = isOpening;
    if (name === 't' || name === 'v') this.isInText = isOpening && !this.isPhonetic;
  }

  add(text: string): void {
    if (this.isInText) this.text += text;
  }

  take(): string {
    const { text } = this;
    this.text = '';
    return text.replace(/_x([\da-f]{4})_/gi, (_, code) => String.fromCharCode(Number.parseInt(code, 16)));
  }
}
