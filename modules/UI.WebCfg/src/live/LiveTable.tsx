import { SearchX } from 'lucide-preact';
import { useState } from 'preact/hooks';
import { isOnline } from '../api/link';
import { findTags } from '../api/tags';
import { plural } from '../ui/format';
import { useLoad, useSettled, useSize } from '../ui/hooks';
import { jumpToEnds } from '../ui/keys';
import { Empty, ErrorText } from '../ui/Notices';
import { LiveRow } from './LiveRow';
import { useLiveValues } from './useLiveValues';
import { useRecent } from './useRecent';

/** As in live.css. */
const rowHeightNow = () => (matchMedia('(max-width: 700px)').matches ? 60 : 34);
/** The window of rows moves in steps of this many, so that a small scroll asks the station nothing. */
const STEP = 10;
/** Browsers lay out nothing taller, so a longer list scrolls faster than its rows are high. */
const MAX_HEIGHT = 8_000_000;
const CATALOGUE_PERIOD = 10_000;

/** Any number of tags, of which only those in view are fetched, followed and drawn. */
export function LiveTable({ search, group }: { search: string; group: string }) {
  const { ref, height } = useSize();
  const rowHeight = rowHeightNow();
  const [scroll, setScroll] = useState(0);
  const [total, setTotal] = useState(0);
  const fullHeight = Math.min(total * rowHeight, MAX_HEIGHT);
  const top =
    fullHeight < MAX_HEIGHT ? scroll : (scroll * (total * rowHeight - height + rowHeight)) / (fullHeight - height + rowHeight);
  const first = useSettled(Math.max(0, Math.floor(top / rowHeight / STEP) - 1) * STEP, 40);
  const count = Math.ceil(height / rowHeight) + 3 * STEP;
  const { data, error } = useLoad(
    [first, count],
    async (signal) => {
      const page = await findTags({ search, group }, first, count, signal);
      setTotal(page.total);
      return page;
    },
    CATALOGUE_PERIOD,
  );
  const tags = data?.items ?? [];
  const live = useLiveValues(tags.map((each) => each.tag));
  const recentOf = useRecent(tags, live);
  const offset = data?.offset ?? 0;

  return (
    <>
      {isOnline.value && <ErrorText error={error} />}
      <div
        class="card live-table"
        ref={ref}
        role="table"
        aria-label="Live values"
        aria-rowcount={total + 1}
        tabIndex={0}
        onKeyDown={jumpToEnds}
        onScroll={(event) => setScroll(event.currentTarget.scrollTop)}
      >
        <div class="live-row heading" role="row">
          <span role="columnheader">Name</span>
          <span role="columnheader" class="optional">
            Tag
          </span>
          <span role="columnheader" class="number">
            Value
          </span>
          <span role="columnheader">Unit</span>
          <span role="columnheader">Quality</span>
          <span role="columnheader" class="number">
            Age
          </span>
          <span role="columnheader">Last 5 min</span>
          <span role="columnheader" class="number">
            {plural(total, 'tag')}
          </span>
        </div>
        <div class="live-rows" style={{ height: `${fullHeight}px` }}>
          <div role="rowgroup" style={{ translate: `0 ${offset * rowHeight + scroll - top}px` }}>
            {tags.map((tag, index) => (
              <LiveRow key={tag.tag} tag={tag} index={offset + index} live={live} recent={recentOf(tag.tag)} />
            ))}
          </div>
        </div>
        {data?.total === 0 && <Empty icon={SearchX} title={search ? 'No tag matches' : 'There are no tags yet'} />}
      </div>
    </>
  );
}
