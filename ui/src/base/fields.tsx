import { Search } from 'lucide-react';
import { type ReactNode, useEffect, useRef, useState } from 'react';

const TYPING_PAUSE_MS = 150;

interface FieldProps {
  readonly label: string;
  readonly value: string;
  readonly onChange: (value: string) => void;
}

/** Reports its text once typing pauses. */
export function SearchField({
  label,
  value,
  onChange,
  onEnter,
}: FieldProps & { readonly onEnter?: (value: string) => void }) {
  const [draft, setDraft] = useState(value);
  const input = useRef<HTMLInputElement>(null);
  const timer = useRef<ReturnType<typeof setTimeout>>(undefined);
  useEffect(() => {
    if (document.activeElement !== input.current) setDraft(value);
  }, [value]);
  useEffect(() => () => clearTimeout(timer.current), []);

  function type(text: string) {
    setDraft(text);
    clearTimeout(timer.current);
    timer.current = setTimeout(() => onChange(text), TYPING_PAUSE_MS);
  }

  function submit() {
    clearTimeout(timer.current);
    (onEnter ?? onChange)(draft);
  }

  return (
    <label className="search">
      <Search />
      <input
        ref={input}
        className="field"
        type="search"
        aria-label={label}
        placeholder={label}
        value={draft}
        onChange={(event) => type(event.target.value)}
        onKeyDown={(event) => event.key === 'Enter' && submit()}
      />
    </label>
  );
}

interface SelectProps extends FieldProps {
  /** The words for the empty value, such as "Any state". */
  readonly any?: string;
  readonly options: readonly (string | { readonly value: string; readonly label: string })[];
}

export function Select({ label, value, onChange, any, options }: SelectProps) {
  return (
    <select className="field" aria-label={label} value={value} onChange={(event) => onChange(event.target.value)}>
      {any && <option value="">{any}</option>}
      {options
        .map((option) => (typeof option === 'string' ? { value: option, label: option } : option))
        .map((option) => (
          <option key={option.value} value={option.value}>
            {option.label}
          </option>
        ))}
    </select>
  );
}

interface SegmentsProps extends FieldProps {
  readonly options: readonly { readonly value: string; readonly label: ReactNode }[];
}

/** One of a few choices, all in view. */
export function Segments({ label, value, onChange, options }: SegmentsProps) {
  return (
    <fieldset className="segments" aria-label={label}>
      {options.map((option) => (
        <button
          key={option.value}
          type="button"
          aria-pressed={option.value === value}
          onClick={() => onChange(option.value)}
        >
          {option.label}
        </button>
      ))}
    </fieldset>
  );
}

interface CheckboxProps {
  readonly checked: boolean;
  readonly onChange: (checked: boolean) => void;
  readonly children: ReactNode;
}

export function Checkbox({ checked, onChange, children }: CheckboxProps) {
  return (
    <label className="checkbox">
      <input type="checkbox" checked={checked} onChange={(event) => onChange(event.target.checked)} />
      {children}
    </label>
  );
}
