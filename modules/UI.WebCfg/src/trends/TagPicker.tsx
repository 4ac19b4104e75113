import { useState } from 'preact/hooks';
import { findTags } from '../api/tags';
import { useLoad, useSettled } from '../ui/hooks';
import { SearchBox } from '../ui/Inputs';
import { arrowsAmong } from '../ui/keys';
import { ErrorText } from '../ui/Notices';

const SHOWN = 200;

function Matches({ search, onPick }: { search: string; onPick: (tag: string) => void }) {
  const { data, error } = useLoad(search, (signal) => findTags({ search }, 0, SHOWN, signal));
  return (
    <div class="matches popup" onMouseDown={(event) => event.preventDefault()}>
      <ErrorText error={error} />
      {data?.items
        .toSorted((a, b) => Number(b.archived) - Number(a.archived))
        .map((tag) => (
          <button key={tag.tag} type="button" onClick={() => onPick(tag.tag)}>
            {tag.name}
            <small>
              {tag.tag}
              {!tag.archived && ' · not recorded'}
            </small>
          </button>
        ))}
      {data?.total === 0 && <p class="none">No tag matches</p>}
      {data && data.total > SHOWN && <p class="none">There are more. Type more of the name.</p>}
    </div>
  );
}

export function TagPicker({ onPick }: { onPick: (tag: string) => void }) {
  const [search, setSearch] = useState('');
  const [isOpen, setOpen] = useState(false);
  const wanted = useSettled(search.trim(), 120);

  function pick(tag: string) {
    setOpen(false);
    setSearch('');
    onPick(tag);
  }

  function type(text: string) {
    setOpen(true);
    setSearch(text);
  }

  return (
    <div
      class="picker"
      onKeyDown={arrowsAmong('input, button')}
      onKeyUp={(event) => event.key === 'Escape' && setOpen(false)}
      onClick={(event) => event.target instanceof HTMLInputElement && setOpen(true)}
      onFocusIn={() => setOpen(true)}
      onFocusOut={(event) => event.currentTarget.contains(event.relatedTarget as Node | null) || setOpen(false)}
    >
      <SearchBox label="Add a tag" value={search} onValue={type} />
      {isOpen && <Matches search={wanted} onPick={pick} />}
    </div>
  );
}
