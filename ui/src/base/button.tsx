import { LoaderCircle, type LucideIcon } from 'lucide-react';
import type { ComponentProps } from 'react';
import { Link, type LinkProps } from './link.tsx';

interface Look {
  readonly variant?: 'primary' | 'secondary' | 'quiet';
  readonly small?: boolean;
  readonly icon?: LucideIcon;
}

/** Give `busy`, true or false, to a button that sends a request. */
type ButtonProps = Look & ComponentProps<'button'> & { readonly busy?: boolean };

export function Button({
  variant = 'secondary',
  small,
  icon: Icon,
  busy,
  disabled,
  onClick,
  children,
  ...rest
}: ButtonProps) {
  return (
    <button
      type="button"
      className="button"
      data-variant={variant}
      data-small={small}
      disabled={disabled || busy}
      aria-busy={busy}
      // A quick answer comes between the halves of a double click, and may put the opposite button under the second.
      onClick={(event) => (busy === undefined || event.detail < 2) && onClick?.(event)}
      {...rest}
    >
      {busy ? <LoaderCircle className="spin" /> : Icon && <Icon />}
      {children}
    </button>
  );
}

export function ButtonLink({ variant = 'secondary', small, icon: Icon, children, ...rest }: Look & LinkProps) {
  return (
    <Link className="button" data-variant={variant} data-small={small} {...rest}>
      {Icon && <Icon />}
      {children}
    </Link>
  );
}

export function IconButton({ label, ...rest }: ButtonProps & { readonly icon: LucideIcon; readonly label: string }) {
  return <Button variant="quiet" data-square aria-label={label} title={label} {...rest} />;
}
