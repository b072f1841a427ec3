export interface NamePart {
  readonly text: string;
  /** Without it, the name could be taken for another. */
  readonly isTelling: boolean;
}

const wordsOf = (name: string) => name.split(/(?<=[\s_.:/-])/);

/** Divides a name into the words at which it first differs from one of the others, and what lies between those. */
export function nameParts(name: string, others: readonly string[]): NamePart[] {
  const words = wordsOf(name);
  const telling = new Set(others.map(wordsOf).map((other) => words.findIndex((word, at) => word !== other[at])));
  const parts: NamePart[] = [];
  for (const [at, word] of words.entries()) {
    // Any cut leaves the start of a name in view.
    const isTelling = at > 0 && telling.has(at);
    const before = !isTelling && parts.at(-1)?.isTelling === false ? parts.pop()?.text : '';
    parts.push({ text: before + word, isTelling });
  }
  return parts;
}

/** At most so many characters, of which the telling words get the first share. */
export function shortName(name: string, others: readonly string[], characters: number): string {
  let excess = name.length - characters;
  if (excess <= 0) return name;
  const texts = nameParts(name, others)
    .toReversed()
    .map(({ text, isTelling }) => {
      if (isTelling || excess <= 0) return text;
      const kept = Math.max(0, text.length - excess - 1);
      excess -= text.length - kept - 1;
      return `${text.slice(0, kept)}…`;
    });
  const short = texts.reverse().join('');
  return short.length > characters ? `${short.slice(0, characters - 1)}…` : short;
}
