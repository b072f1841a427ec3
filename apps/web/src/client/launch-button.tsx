import { Button, EVERYTHING, type LaunchChoice } from '@starloom/ui';
import { Play } from 'lucide-react';
import { type ComponentProps, useState } from 'react';
import { LaunchDialog } from './launch-dialog.tsx';

/** Opens the launch dialog, filled in with `preset`. A viewer may see the plan, and go no further. */
export function LaunchButton({
  preset,
  ...button
}: ComponentProps<typeof Button> & { readonly preset?: Partial<LaunchChoice> }) {
  const [open, setOpen] = useState(false);
  return (
    <>
      <Button icon={Play} onClick={() => setOpen(true)} {...button} />
      {open && <LaunchDialog preset={{ ...EVERYTHING, ...preset }} onClose={() => setOpen(false)} />}
    </>
  );
}
