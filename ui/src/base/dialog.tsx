import { X } from 'lucide-react';
import { type ReactNode, useEffect, useId, useRef } from 'react';
import { createPortal } from 'react-dom';
import { IconButton } from './button.tsx';

interface DialogProps {
  readonly title: string;
  readonly onClose: () => void;
  /** Narrow, and near the top, so that it stays put as its content grows. */
  readonly small?: boolean;
  readonly footer: ReactNode;
  readonly children: ReactNode;
}

/** Open for as long as it is mounted. The focus stays inside, then returns to whatever opened it. */
export function Dialog({ title, onClose, small, footer, children }: DialogProps) {
  const dialog = useRef<HTMLDialogElement>(null);
  const titleId = useId();
  useEffect(() => {
    const opener = document.activeElement;
    dialog.current?.showModal();
    dialog.current?.querySelector<HTMLElement>('[data-autofocus]')?.focus();
    return () => {
      if (opener instanceof HTMLElement) opener.focus();
    };
  }, []);
  // In the body, so that it takes no style from the table or banner that its button is in.
  return createPortal(
    <dialog ref={dialog} className="dialog" data-small={small} aria-labelledby={titleId} onClose={onClose}>
      <header>
        <h2 id={titleId}>{title}</h2>
        <IconButton icon={X} label="Close" onClick={() => dialog.current?.close()} />
      </header>
      {children}
      <footer>{footer}</footer>
    </dialog>,
    document.body,
  );
}
