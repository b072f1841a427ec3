import type { ReactNode } from 'react';

/** Messages put code between backticks, as suits a terminal. Anything but text is left as it is. */
export function Prose({ children }: { readonly children: ReactNode }) {
  if (typeof children !== 'string') return children;
  const parts = children.split(/`([^`\n]+)`/);
  return parts.map((part, position) => (position % 2 === 0 ? part : <code key={position}>{part}</code>));
}
