// Names in Postgres's SQL.
const LONGEST_NAME_BYTES = 63;

export const quoteName = (name: string) => `"${name.replaceAll('"', '""')}"`;
export const quoteText = (text: string) => `'${text.replaceAll("'", "''")}'`;

/** Postgres cuts a long name in silence, after a whole character. */
export function storedName(name: string): string {
  return name.slice(0, new TextEncoder().encodeInto(name, new Uint8Array(LONGEST_NAME_BYTES)).read);
}

/** `orders` or `shop.orders`, spelled as Postgres has them. A part with a dot of its own goes in double quotes. */
export function partsOfTable(table: string): string[] {
  const parts = table.match(/"(?:[^"]|"")+"|[^.]+/g) ?? [''];
  return parts.map((part) =>
    storedName(/^"(?:[^"]|"")+"$/.test(part) ? part.slice(1, -1).replaceAll('""', '"') : part),
  );
}

export const quoteTable = (table: string) => partsOfTable(table).map(quoteName).join('.');
