import { ArrowDown, ArrowUp, BetweenHorizontalStart, Trash2 } from 'lucide-preact';
import type { ComponentChildren } from 'preact';
import { Button } from '../../ui/Button';

interface Props {
  commands: ReadonlyMap<string, string>;
  position: number;
  count: number;
  onInsert: () => void;
  onMove: (to: number) => void;
  onDelete: () => void;
  children?: ComponentChildren;
}

/** The buttons beside an item of a list or a row of a table. */
export function RowActions({ commands, position, count, onInsert, onMove, onDelete, children }: Props) {
  return (
    <div class="row-actions">
      {children}
      {commands.has('ins') && (
        <Button kind="quiet" icon={BetweenHorizontalStart} label={commands.get('ins') || 'Insert above'} onClick={onInsert} />
      )}
      {commands.has('move') && (
        <>
          <Button kind="quiet" icon={ArrowUp} label="Move up" disabled={position === 0} onClick={() => onMove(position - 1)} />
          <Button
            kind="quiet"
            icon={ArrowDown}
            label="Move down"
            disabled={position === count - 1}
            onClick={() => onMove(position + 1)}
          />
        </>
      )}
      {commands.has('del') && <Button kind="quiet" icon={Trash2} label={commands.get('del') || 'Delete'} onClick={onDelete} />}
    </div>
  );
}
