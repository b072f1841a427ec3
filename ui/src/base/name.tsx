import { createContext, use } from 'react';
import { nameParts } from './name-parts.ts';

/** No place is too narrow for a name this short. */
const ALWAYS_FITS = 14;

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
  return (
    <span className="truncate name" title={name}>
      {parts.map(({ text, isTelling }, position) => (
        <span key={position} data-telling={isTelling}>
          {text}
        </span>
      ))}
    </span>
  );
}
