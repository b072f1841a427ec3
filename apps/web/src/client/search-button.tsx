import { Button, Finder, type SearchResults } from '@starloom/ui';
import { Search } from 'lucide-react';
import Router from 'next/router';
import { useCallback, useEffect, useState } from 'react';
import { useApi } from './api.ts';

function SearchDialog({ onClose }: { readonly onClose: () => void }) {
  const [text, setText] = useState('');
  const { data, error } = useApi<SearchResults>('/api/ui/search', { text });
  const open = useCallback(
    (href: string) => {
      onClose();
      void Router.push(href);
    },
    [onClose],
  );
  return <Finder text={text} results={data} error={error?.message} onText={setText} onOpen={open} onClose={onClose} />;
}

/** Ctrl+K or ⌘K opens it too. */
export function SearchButton() {
  const [open, setOpen] = useState(false);
  const close = useCallback(() => setOpen(false), []);
  useEffect(() => {
    function onKeyDown(event: KeyboardEvent) {
      if (event.key !== 'k' || !(event.ctrlKey || event.metaKey)) return;
      event.preventDefault();
      setOpen(true);
    }
    addEventListener('keydown', onKeyDown);
    return () => removeEventListener('keydown', onKeyDown);
  }, []);
  return (
    <>
      <Button
        className="button search-button"
        icon={Search}
        aria-label="Search"
        aria-keyshortcuts="Control+K Meta+K"
        onClick={() => setOpen(true)}
      >
        <span>Search</span>
        <kbd>Ctrl K</kbd>
      </Button>
      {open && <SearchDialog onClose={close} />}
    </>
  );
}
