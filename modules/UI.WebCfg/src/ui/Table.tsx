import type { ComponentChildren } from 'preact';
import { useState } from 'preact/hooks';
import { Button } from './Button';
import { formatCount } from './format';

export interface Column<Row> {
  title: string;
  cell: (row: Row, index: number) => ComponentChildren;
  /** `number` aligns right, `tight` never wraps, `roomy` never gets narrow, `wide` takes the spare width. */
  kind?: 'number' | 'tight' | 'roomy' | 'wide';
  help?: string;
}

interface Props<Row> {
  label: string;
  rows: readonly Row[];
  columns: readonly Column<Row>[];
  rowKey?: (row: Row) => string | number;
  rowClass?: (row: Row) => string | false | undefined;
  empty?: ComponentChildren;
}

const ROWS_AT_ONCE = 300;

export function Table<Row>({ label, rows, columns, rowKey, rowClass, empty }: Props<Row>) {
  const [limit, setLimit] = useState(ROWS_AT_ONCE);
  if (rows.length === 0 && empty) {
    return <>{empty}</>;
  }
  return (
    <div class="table">
      <table aria-label={label}>
        <thead>
          <tr>
            {columns.map((column, index) => (
              <th key={index} class={column.kind} title={column.help}>
                {column.title}
              </th>
            ))}
          </tr>
        </thead>
        <tbody>
          {rows.slice(0, limit).map((row, position) => (
            <tr key={rowKey?.(row) ?? position} class={rowClass?.(row) || undefined}>
              {columns.map((column, index) => (
                <td key={index} class={column.kind}>
                  {column.cell(row, position)}
                </td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
      {rows.length > limit && (
        <Button kind="quiet" onClick={() => setLimit(limit * 3)}>
          Show more of {formatCount(rows.length)} rows
        </Button>
      )}
    </div>
  );
}
