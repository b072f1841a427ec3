import type { Table } from '../assets/table.ts';
import { StarloomError } from '../common/errors.ts';
export function definitionError(
  { name, written }: Pick<Table, 'name' | 'written'>,
  fault: string,
  cause?: unknown,
  line?: number,
): StarloomError {
  const file = written?.file;
  const place = file === undefined ? '' : `${file}${line === undefined ? '' : `:${line}`}: `;
  return new StarloomError('usage', `${place}The asset ${name} is not valid: ${fault}`, { cause, file, line });
}
