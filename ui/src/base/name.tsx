import { createContext, use } from 'react';
import { nameParts } from './name-parts.ts';

/** No place is too narrow for a name this short. */
const ALWAYS_FITS = 14;
/** A part this short is no wider than it would be with an ellipsis. */
const NEVER_CUT = 4;

/** The names that are shown together. */
export const NamesInView = createContext<readonly string[]>([]);

/** If it does not fit, it loses the words that it shares with the names beside it. */
export function Name({ children: name }: { readonly children: string }) {
  const others = use(NamesInView);
  const parts = name.length > ALWAYS_FITS ? nameParts(name, others) : [];
  if (parts.length < 2)
    return (
      <span className="truncate" title={name}>
        {name}
      </span>
    );
  const lastTelling = parts.findLastIndex(({ isTelling }) => isTelling);
  return (
    <span className="truncate name" title={name}>
      {parts.map(({ text, isTelling }, position) => (
        <span
          key={position}
          data-cut={position === lastTelling || text.length <= NEVER_CUT ? 'never' : isTelling ? 'last' : 'first'}
        >
          {text}
        </span>
      ))}
    </span>
  );
}
