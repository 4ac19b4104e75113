import { useState } from 'preact/hooks';
import { Dialog } from '../ui/Dialog';
import { formatCount, formatTime } from '../ui/format';
import { useLoad } from '../ui/hooks';
import { ErrorText, toast } from '../ui/Notices';
import { configHref, go } from '../ui/router';
import { loadDeleted, restoreNode } from './editing';

/** The nodes that have been deleted from a station, the latest first, to bring one back. */
export function DeletedDialog({ station }: { station: string }) {
  const { data, error } = useLoad(station, (signal) => loadDeleted(station, signal));
  const [position, setPosition] = useState(0);
  const chosen = data?.nodes[position];
  async function restore() {
    if (chosen) {
      await restoreNode(chosen);
      toast(`${chosen.title} is restored and saved`);
      go(configHref(chosen.path));
    }
  }
  return (
    <Dialog title="Deleted nodes" action="Restore" isWaiting={!chosen} onSubmit={restore}>
      <ErrorText error={error} />
      {data && !chosen && <p>Nothing that you may restore has been deleted in the last {data.days} days.</p>}
      {chosen && <p>A node comes back as it was, with all that was deleted with it. If it was running, it runs again.</p>}
      <div class="deleted">
        {data?.nodes.map((node, index) => (
          <label key={`${node.path} ${node.skip}`} class="tick">
            <input type="radio" name="deleted" checked={index === position} onChange={() => setPosition(index)} />
            <span>
              <span class="muted">{node.kind} </span>
              {node.title}
              {node.others > 0 && <span class="muted"> and {formatCount(node.others)} more</span>}
              <small class="mono">{node.path}</small>
              <small>
                {formatTime(node.time)} by {node.user}
              </small>
            </span>
          </label>
        ))}
      </div>
    </Dialog>
  );
}
