import { CircleX, Info, TriangleAlert } from 'lucide-react';
import type { ReactNode } from 'react';
import { Prose } from './prose.tsx';

const ICONS = { info: Info, warning: TriangleAlert, danger: CircleX };

interface BannerProps {
  readonly tone: keyof typeof ICONS;
  readonly title: ReactNode;
  readonly children?: ReactNode;
  readonly actions?: ReactNode;
}

export function Banner({ tone, title, children, actions }: BannerProps) {
  const Icon = ICONS[tone];
  return (
    <div className="banner" data-tone={tone} role={tone === 'danger' ? 'alert' : 'status'}>
      <Icon />
      <div className="banner-text">
        <strong>
          <Prose>{title}</Prose>
        </strong>
        {children && (
          <div>
            <Prose>{children}</Prose>
          </div>
        )}
      </div>
      {actions && <div className="cluster">{actions}</div>}
    </div>
  );
}
