import { useEffect, useState } from 'preact/hooks';
import { session } from '../api/session';
import { useLoad, useSettled } from '../ui/hooks';
import { SearchBox } from '../ui/Inputs';
import { arrowsAmong } from '../ui/keys';
import { ErrorText } from '../ui/Notices';
import { configHref } from '../ui/router';
import { ancestorsOf, findNodes, loadGroups, setExpanded } from './nodes';
import { TreeItem } from './TreeItem';

function Matches({ text, onPick }: { text: string; onPick: () => void }) {
  const { data, error } = useLoad(text, (signal) => findNodes(text, signal));
  return (
    <div class="matches">
      <ErrorText error={error} />
      {data?.nodes.map((node) => (
        <a key={node.path} href={configHref(node.path)} onClick={onPick}>
          {node.title}
          <small>{node.place}</small>
        </a>
      ))}
      {data?.nodes.length === 0 && <p class="none">Nothing matches</p>}
      {data?.isCut && <p class="none">There are more. Type more of the name.</p>}
    </div>
  );
}

/** The station's nodes, read as they are opened. */
export function Tree({ selected }: { selected: string }) {
  const [search, setSearch] = useState('');
  const wanted = useSettled(search.trim());
  const { data: groups = [] } = useLoad('station', (signal) => loadGroups('', signal));
  useEffect(() => setExpanded(ancestorsOf(selected), true), [selected]);
  return (
    <aside class="tree" onKeyDown={arrowsAmong('input, a, button')}>
      <SearchBox label="Find a node" value={search} onValue={setSearch} />
      {search && wanted ? (
        <Matches text={wanted} onPick={() => setSearch('')} />
      ) : (
        <ul role="tree" aria-label="Nodes">
          <TreeItem node={{ path: '', id: '', title: session.value?.stationName ?? 'Station', groups }} />
        </ul>
      )}
    </aside>
  );
}
