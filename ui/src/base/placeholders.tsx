import { Inbox, type LucideIcon } from 'lucide-react';
import type { ReactNode } from 'react';
import { Prose } from './prose.tsx';

interface EmptyStateProps {
  readonly icon?: LucideIcon;
  readonly title: string;
  /** What to do next. */
  readonly children?: ReactNode;
  readonly action?: ReactNode;
}

export function EmptyState({ icon: Icon = Inbox, title, children, action }: EmptyStateProps) {
  return (
    <div className="empty">
      <Icon />
      <strong>{title}</strong>
      {children && (
        <p>
          <Prose>{children}</Prose>
        </p>
      )}
      {action}
    </div>
  );
}

export function Loading({ label = 'Loading' }: { readonly label?: string }) {
  return (
    <div className="loading" role="status" aria-label={label}>
      <i />
      <i />
      <i />
    </div>
  );
}
